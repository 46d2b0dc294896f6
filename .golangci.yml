version: "2"
linters:
  default: standard
  enable: [bodyclose, depguard, errorlint, gocritic, nilerr, noctx, nolintlint, revive, unconvert, usestdlibvars]
  settings:
    depguard:
      rules:
        dynamodb:
          # A backup copies items without reading their meaning, and no Lambda can link it.
          files: ["$all", "!**/shared/store/*", "!**/scripts/bench/**", "!**/scripts/internal/backup/*"]
          deny: [{pkg: github.com/aws/aws-sdk-go-v2/service/dynamodb, desc: only shared/store speaks to DynamoDB}]
        stripe:
          files: ["$all", "!**/shared/stripesync/*", "!**/scripts/internal/fakestripe/*_test.go"]
          deny: [{pkg: github.com/stripe/stripe-go, desc: only shared/stripesync speaks to Stripe}]
        direction:
          files: ["**/functions/*/*.go"]
          deny:
            - {pkg: github.com/plangate/plangate/functions, desc: no function imports another}
            - {pkg: github.com/sivchari/kumo, desc: the emulator is never linked into a Lambda}
  exclusions:
    presets: [comments]
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/plangate/plangate]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
