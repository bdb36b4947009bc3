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
        hub-and-language:
          files: ["**/internal/hub/*.go", "**/ido/*.go", "!**/examples/**", "!$test"]
          list-mode: strict
          allow:
            - $gostd
            - iogateway/internal/lib/
            - iogateway/internal/version$
        lib:
          files: ["**/internal/lib/**", "!$test"]
          list-mode: strict
          allow:
            - $gostd
            - iogateway/internal/lib/
            - iogateway/internal/version$
            - github.com/
            - golang.org/x/
        adapters:
          files: ["**/adapters/*/**", "!$test"]
          list-mode: strict
          allow:
            - $gostd
            - iogateway/internal/lib/
            - iogateway/internal/version$
            - iogateway/internal/driver
            - iogateway/internal/hub$
            - iogateway/internal/config/yamldoc$
            - iogateway/internal/store$
            - iogateway/adapters/
            - github.com/spf13/
            - github.com/rs/zerolog
            - github.com/warthog618/
            - golang.org/x/
        driver:
          files: ["**/internal/driver/**", "!$test"]
          list-mode: strict
          allow:
            - $gostd
            - iogateway/internal/lib/
            - iogateway/internal/version$
            - iogateway/internal/driver
            - iogateway/internal/hub$
            - iogateway/internal/config/yamldoc$
            - iogateway/internal/store$
            - github.com/spf13/
            - github.com/rs/zerolog
            - github.com/creack/pty
            - go.bug.st/serial
            - golang.org/x/
        points:
          files: ["**/internal/points/**", "!$test"]
          list-mode: strict
          allow:
            - $gostd
            - iogateway/internal/lib/
            - iogateway/internal/version$
            - iogateway/internal/points
            - iogateway/internal/hub$
            - iogateway/internal/store$
            - iogateway/internal/hass$
            - iogateway/internal/config/yamldoc$
            - github.com/rs/zerolog
            - golang.org/x/
        relay:
          files: ["**/internal/points/relay/*.go", "!$test"]
          list-mode: strict
          allow:
            - $gostd
            - iogateway/internal/lib/
            - iogateway/internal/version$
            - iogateway/internal/hub$
        virtual:
          files: ["**/internal/virtual/**", "!$test"]
          list-mode: strict
          allow:
            - $gostd
            - iogateway/internal/lib/
            - iogateway/internal/version$
            - iogateway/internal/virtual
            - iogateway/internal/hub$
            - iogateway/internal/store$
            - iogateway/internal/config/yamldoc$
            - iogateway/internal/mqtt$
            - iogateway/ido$
            - github.com/rs/zerolog
            - golang.org/x/
        bridge:
          files: ["**/bridge/*.go", "!$test"]
          list-mode: strict
          allow:
            - $gostd
            - iogateway/internal/lib/
            - iogateway/internal/version$
            - iogateway/internal/hub$
            - iogateway/internal/store$
            - iogateway/internal/mqtt$
            - iogateway/internal/mqtt/topic$
            - iogateway/discovery$
            - github.com/rs/zerolog
        discovery:
          files: ["**/discovery/*.go", "!$test"]
          list-mode: strict
          allow:
            - $gostd
            - iogateway/internal/lib/
            - iogateway/internal/version$
            - iogateway/internal/hub$
            - iogateway/internal/hass$
            - iogateway/internal/mqtt/topic$
        logging:
          files: ["**/internal/logging/*.go", "!$test"]
          list-mode: strict
          allow:
            - $gostd
            - iogateway/internal/lib/
            - iogateway/internal/version$
            - iogateway/internal/config/yamldoc$
            - github.com/rs/zerolog
            - golang.org/x/
        server:
          files: ["**/internal/server/**", "**/internal/history/**", "!$test"]
          list-mode: strict
          allow:
            - $gostd
            - iogateway/internal/lib/
            - iogateway/internal/version$
            - iogateway/internal/server/
            - iogateway/internal/history
            - iogateway/internal/hub$
            - iogateway/internal/hass$
            - iogateway/internal/store$
            - iogateway/internal/config
            - iogateway/internal/logging$
            - iogateway/internal/virtual
            - iogateway/ido$
            - iogateway/examples/
            - github.com/rs/zerolog
            - github.com/prometheus/
            - github.com/gorilla/websocket
            - iogateway$
            - iogateway/internal/backup$
            - github.com/gosnmp/
            - github.com/miekg/dns
            - golang.org/x/
        production:
          files: ["**/internal/**", "!**/adapters/**", "!**/internal/testutil/**", "!$test"]
          deny:
            - {pkg: iogateway/adapters, desc: only cmd/gateway knows the device types}
            - {pkg: iogateway/internal/testutil, desc: it is for tests only}
    nolintlint: {require-explanation: true, require-specific: true}
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
