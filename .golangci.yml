version: "2"
run:
  build-tags: [acceptance]
linters:
  default: standard
  enable: [bodyclose, copyloopvar, depguard, errorlint, gocritic, intrange, nolintlint, revive, unconvert, usetesting]
  settings:
    # The layers of docs/architecture.md.
    depguard:
      rules:
        hub:
          files: ["**/internal/hub/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd, iogateway/internal/suggest]
        language:
          files: ["**/ido/*.go", "!**/examples/**", "!$test"]
          list-mode: strict
          allow: [$gostd, iogateway/internal/suggest, iogateway/internal/textfile]
        discovery:
          files: ["**/discovery/*.go", "!$test"]
          list-mode: strict
          allow: [cmp, encoding/json, fmt, maps, path, slices, strings, iogateway/internal/entity, iogateway/internal/hub, iogateway/internal/topic]
        adapters:
          files: ["**/adapters/**", "!$test"]
          deny:
            - {pkg: iogateway/bridge, desc: &wire an adapter knows only its wire and the hub}
            - {pkg: iogateway/discovery, desc: *wire}
            - {pkg: iogateway/ido, desc: *wire}
            - {pkg: iogateway/internal/mqtt, desc: *wire}
            - {pkg: iogateway/internal/topic, desc: *wire}
            - {pkg: iogateway/internal/entity, desc: *wire}
            - {pkg: iogateway/internal/program, desc: *wire}
            - {pkg: iogateway/internal/web, desc: *wire}
        no-device-types:
          files: ["**/bridge/*.go", "**/internal/**", "!**/adapters/**", "!**/internal/testbed/*.go", "!$test"]
          deny:
            - {pkg: iogateway/adapters, desc: &types only cmd/gateway knows the device types}
            - {pkg: iogateway/internal/spinel, desc: *types}
        no-wires:
          files: ["**/internal/{program,idobox,behaviour}/*.go", "!$test"]
          deny:
            - {pkg: iogateway/internal/link, desc: &hub programs and behaviours reach the world through the hub}
            - {pkg: iogateway/internal/adapter, desc: *hub}
            - {pkg: iogateway/bridge, desc: *hub}
            - {pkg: github.com/eclipse/paho.golang, desc: *hub}
    nolintlint: {require-explanation: true, require-specific: true}
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
