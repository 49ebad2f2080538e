version: "2"

run:
  build-tags: [interop]

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - errorlint
    - gocritic
    - intrange
    - misspell
    - modernize
    - nilerr
    - noctx
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
    - wastedassign
  settings:
    errcheck:
      exclude-functions:
        - (*os.File).Close # deferred, on files that were only read; a written file's Close is checked
        - os.RemoveAll     # deferred, on temporary folders
    misspell:
      locale: UK
      ignore-rules: [unrecognized, unauthorized, summarize] # as the standards and Go spell them

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/spbridge/spbridge]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
