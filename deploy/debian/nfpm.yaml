# scripts/release.sh fills in the variables, and runs nfpm in the folder that it has staged.
name: iogateway
arch: ${ARCH}
version: ${VERSION}
version_schema: none
section: net
priority: optional
maintainer: IO Gateway <iogateway@example.invalid>
license: MIT
description: |
  bridge from relay boards and sensors to MQTT and Home Assistant
  IO Gateway connects PowerAnt, Ganitor, Quido, AMMI, 1-Wire and GPIO hardware
  to an MQTT broker, and runs iDo control programs beside it.
depends: [passwd, init-system-helpers (>= 1.54)]
recommends: [ca-certificates]
suggests: [mosquitto, mosquitto-clients, owserver]
umask: 0o022
contents:
  - {src: gateway, dst: /usr/bin/gateway}
  - {src: deploy/debian/iogateway.service, dst: /lib/systemd/system/iogateway.service}
  - {src: deploy/debian/iogateway.rules, dst: /lib/udev/rules.d/60-iogateway.rules}
  - {src: deploy/debian/config.yaml, dst: /usr/share/iogateway/config.yaml}
  - {src: config.schema.json, dst: /usr/share/iogateway/config.schema.json}
  - {src: completions/gateway.bash, dst: /usr/share/bash-completion/completions/gateway}
  - {src: completions/gateway.zsh, dst: /usr/share/zsh/vendor-completions/_gateway}
  - {src: completions/gateway.fish, dst: /usr/share/fish/vendor_completions.d/gateway.fish}
  - {src: LICENSE, dst: /usr/share/doc/iogateway/copyright}
  - {src: THIRD_PARTY_LICENSES, dst: /usr/share/doc/iogateway/THIRD_PARTY_LICENSES}
  - {src: README.md, dst: /usr/share/doc/iogateway/README.md}
  - {src: config.example.yaml, dst: /usr/share/doc/iogateway/config.example.yaml}
  - {src: config.schema.json, dst: /usr/share/doc/iogateway/config.schema.json}
  - {src: docs, dst: /usr/share/doc/iogateway/docs, type: tree}
scripts:
  postinstall: deploy/debian/postinst
  preremove: deploy/debian/prerm
  postremove: deploy/debian/postrm
