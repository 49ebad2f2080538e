# Read by packaging/build, in the folder where that has gathered the files.
name: spbridge
version: ${PACKAGE_VERSION}
version_schema: none
arch: ${PACKAGE_ARCH}
section: net
maintainer: The spbridge project <packages@spbridge.invalid> # the formats require an address, and it has none
homepage: https://github.com/spbridge/spbridge
license: MIT
description: |
  Gateway between X.25 service-order terminals and SS7
  It turns each AP-path request into a TCAP dialogue over SIGTRAN,
  and brings the answer back.

contents:
  - { src: spbridge, dst: /usr/bin/spbridge, file_info: { mode: 0755 } }
  - { src: packaging/spbridge.service, dst: /usr/lib/systemd/system/spbridge.service }
  - { dst: /etc/spbridge, type: dir, file_info: { mode: 0750, group: spbridge } }
  - src: packaging/gateway.toml
    dst: /etc/spbridge/gateway.toml
    type: config|noreplace
    file_info: { mode: 0640, group: spbridge }
  - { src: packaging/alerts.yml, dst: /usr/share/spbridge/alerts.yml }
  - { src: examples, dst: /usr/share/doc/spbridge/examples, type: tree }
  - { src: docs, dst: /usr/share/doc/spbridge/docs, type: tree }
  - { src: LICENSE, dst: /usr/share/doc/spbridge/copyright }
  - { src: spbridge.8.gz, dst: /usr/share/man/man8/spbridge.8.gz }
  - { src: completion.bash, dst: /usr/share/bash-completion/completions/spbridge }
  - { src: completion.fish, dst: /usr/share/fish/vendor_completions.d/spbridge.fish }
  - { src: completion.zsh, dst: /usr/share/zsh/vendor-completions/_spbridge, packager: deb }
  - { src: completion.zsh, dst: /usr/share/zsh/site-functions/_spbridge, packager: rpm }

# /var/lib/spbridge is not among the contents, so that no removal takes the journal.
scripts:
  preinstall: packaging/scripts/preinstall
  postinstall: packaging/scripts/postinstall
  preremove: packaging/scripts/preremove
  postremove: packaging/scripts/postremove

deb:
  predepends: [passwd]
overrides:
  rpm:
    depends: [/usr/sbin/useradd]
