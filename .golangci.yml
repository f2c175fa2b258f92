version: "2"
run:
  allow-serial-runners: true
linters:
  default: standard
  enable: [depguard, errorlint, funlen, gocognit, nolintlint, revive, thelper, unconvert, unparam, usetesting]
  settings:
    funlen: {lines: 80, statements: 55}
    gocognit: {min-complexity: 28}
    nolintlint: {require-explanation: true, require-specific: true}
    thelper:
      test: {begin: false}
      benchmark: {begin: false}
      tb: {begin: false}
    # Imports run one way: cmd, tui, station, comms, formats.
    depguard:
      rules:
        formats:
          files: ["${base-path}/formats/**"]
          deny:
            - {pkg: github.com/rst-seismic/rst/comms, desc: formats is the lowest layer}
        below-station:
          files: ["${base-path}/formats/**", "${base-path}/comms/**"]
          deny:
            - {pkg: github.com/rst-seismic/rst/station, desc: only tui and cmd import station}
        below-tui:
          files: ["${base-path}/formats/**", "${base-path}/comms/**", "${base-path}/station/**"]
          deny:
            - {pkg: github.com/rst-seismic/rst/tui, desc: only cmd imports tui}
        outside-tui:
          files: ["$all", "!${base-path}/tui/**"]
          deny:
            - {pkg: charm.land/, desc: only tui imports Bubble Tea}
        everywhere:
          deny:
            - {pkg: github.com/charmbracelet/bubbletea, desc: v1 waits for the terminal at start-up}
            - {pkg: github.com/charmbracelet/lipgloss, desc: v1 waits for the terminal at start-up}
  exclusions:
    presets: [std-error-handling]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable: [gofmt]
