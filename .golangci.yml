version: "2"
run:
  build-tags: [slow]
  allow-parallel-runners: true
linters:
  default: standard
  enable: [bodyclose, copyloopvar, depguard, errorlint, nolintlint, unconvert, usestdlibvars]
  settings:
    depguard:
      # Each rule lists what a layer may import of this module, from the lowest layer up. Tests may import any layer.
      rules:
        # The leaves know nothing of sweeps.
        lib:
          list-mode: lax
          files:
            - "${base-path}/internal/lib/**"
            - "!$test"
          deny: &module
            - pkg: github.com/szsweep/szsweep
              desc: imports point down the layers; see docs/architecture.md
          allow:
            - github.com/szsweep/szsweep/internal/lib/
        # The methods are libraries. classifiers/plugin has a rule of its own.
        methods:
          list-mode: lax
          files:
            - "${base-path}/{step,classifiers,features,search}/**"
            - "!${base-path}/classifiers/plugin/**"
            - "!$test"
          deny: *module
          allow:
            - github.com/szsweep/szsweep/step
            - github.com/szsweep/szsweep/classifiers
            - github.com/szsweep/szsweep/features
            - github.com/szsweep/szsweep/search
            - github.com/szsweep/szsweep/internal/lib/
        # A plugin's program speaks the wire protocol.
        plugin:
          list-mode: lax
          files:
            - "${base-path}/classifiers/plugin/**"
            - "!$test"
          deny: *module
          allow:
            - github.com/szsweep/szsweep/internal/infra/pluginwire
            - github.com/szsweep/szsweep/step
            - github.com/szsweep/szsweep/classifiers
            - github.com/szsweep/szsweep/features
            - github.com/szsweep/szsweep/search
            - github.com/szsweep/szsweep/internal/lib/
        # Data and infrastructure do not import each other.
        data:
          list-mode: lax
          files:
            - "${base-path}/internal/data/**"
            - "!$test"
          deny: *module
          allow:
            - github.com/szsweep/szsweep/internal/data/
            - github.com/szsweep/szsweep/step
            - github.com/szsweep/szsweep/classifiers
            - github.com/szsweep/szsweep/features
            - github.com/szsweep/szsweep/search
            - github.com/szsweep/szsweep/internal/lib/
        # Stores, queues, plugin hosts and the API client.
        infra:
          list-mode: lax
          files:
            - "${base-path}/internal/infra/**"
            - "!$test"
          deny: *module
          allow:
            - github.com/szsweep/szsweep/internal/infra/
            - github.com/szsweep/szsweep/step
            - github.com/szsweep/szsweep/classifiers
            - github.com/szsweep/szsweep/features
            - github.com/szsweep/szsweep/search
            - github.com/szsweep/szsweep/internal/lib/
        # The engine also reads the presets, which examples embeds.
        engine:
          list-mode: lax
          files:
            - "${base-path}/internal/engine/**"
            - "!$test"
          deny: *module
          allow:
            - github.com/szsweep/szsweep/internal/engine/
            - github.com/szsweep/szsweep/internal/data/
            - github.com/szsweep/szsweep/internal/infra/
            - github.com/szsweep/szsweep/examples
            - github.com/szsweep/szsweep/step
            - github.com/szsweep/szsweep/classifiers
            - github.com/szsweep/szsweep/features
            - github.com/szsweep/szsweep/search
            - github.com/szsweep/szsweep/internal/lib/
        # Tables and pictures for the terminal.
        ui:
          list-mode: lax
          files:
            - "${base-path}/internal/ui/**"
            - "!$test"
          deny: *module
          allow:
            - github.com/szsweep/szsweep/internal/ui/
            - github.com/szsweep/szsweep/internal/engine/
            - github.com/szsweep/szsweep/internal/data/
            - github.com/szsweep/szsweep/internal/infra/
            - github.com/szsweep/szsweep/examples
            - github.com/szsweep/szsweep/step
            - github.com/szsweep/szsweep/classifiers
            - github.com/szsweep/szsweep/features
            - github.com/szsweep/szsweep/search
            - github.com/szsweep/szsweep/internal/lib/
        # The coordinator, the worker and the model do not import each other.
        coordinator:
          list-mode: lax
          files:
            - "${base-path}/coordinator/**"
            - "!$test"
          deny: *module
          allow:
            - github.com/szsweep/szsweep/coordinator
            - github.com/szsweep/szsweep/internal/ui/
            - github.com/szsweep/szsweep/internal/engine/
            - github.com/szsweep/szsweep/internal/data/
            - github.com/szsweep/szsweep/internal/infra/
            - github.com/szsweep/szsweep/examples
            - github.com/szsweep/szsweep/step
            - github.com/szsweep/szsweep/classifiers
            - github.com/szsweep/szsweep/features
            - github.com/szsweep/szsweep/search
            - github.com/szsweep/szsweep/internal/lib/
        # A worker draws nothing.
        worker:
          list-mode: lax
          files:
            - "${base-path}/worker/**"
            - "!$test"
          deny: *module
          allow:
            - github.com/szsweep/szsweep/worker
            - github.com/szsweep/szsweep/internal/engine/
            - github.com/szsweep/szsweep/internal/data/
            - github.com/szsweep/szsweep/internal/infra/
            - github.com/szsweep/szsweep/examples
            - github.com/szsweep/szsweep/step
            - github.com/szsweep/szsweep/classifiers
            - github.com/szsweep/szsweep/features
            - github.com/szsweep/szsweep/search
            - github.com/szsweep/szsweep/internal/lib/
        # A model file is scored without a store, a queue or a database.
        model:
          list-mode: lax
          files:
            - "${base-path}/model/**"
            - "!$test"
          deny: *module
          allow:
            - github.com/szsweep/szsweep/internal/engine/detector
            - github.com/szsweep/szsweep/internal/engine/extract
            - github.com/szsweep/szsweep/internal/engine/pipeline
            - github.com/szsweep/szsweep/internal/data/
            - github.com/szsweep/szsweep/step
            - github.com/szsweep/szsweep/classifiers
            - github.com/szsweep/szsweep/features
            - github.com/szsweep/szsweep/search
            - github.com/szsweep/szsweep/internal/lib/
        # Only tests and benchmarks use the harness of the end-to-end tests.
        harness:
          list-mode: lax
          files: ["$all", "!$test", "!${base-path}/internal/e2e/**", "!${base-path}/bench/**"]
          deny:
            - pkg: github.com/szsweep/szsweep/internal/e2e
              desc: it is for tests
    errcheck:
      # Printing to a terminal, and closing what was only read, have no useful failure.
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
  exclusions:
    rules:
      - linters: [errcheck]
        source: '^\s*defer .*\.(Close|RemoveAll|Remove|Rollback)\('
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
