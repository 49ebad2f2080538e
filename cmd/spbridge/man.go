package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/spbridge/spbridge/internal/version"
)

const manStart = `.TH SPBRIDGE 8 "" "spbridge %s"
.nh
.ad l
.SH NAME
spbridge \- %s
.SH SYNOPSIS
.B spbridge
.I command
.RI [ flags ]
.RI [ arguments ]
.br
.B spbridge \-\-version
.SH DESCRIPTION
To a terminal, spbridge is the X.25 network and the NSP.
It turns each AP-path request into a TCAP dialogue over SIGTRAN, and brings the answer back.
Results go to standard output, and the log to standard error.
.SH COMMANDS
`

const manEnd = `.SH FILES
.TP
.I /etc/spbridge/gateway.toml
The configuration of the packaged service.
.TP
.I /var/lib/spbridge
Its journal. Removing the package leaves it.
.TP
.I /usr/share/doc/spbridge
The guide, every key of the configuration, and a table from symptom to remedy.
.SH EXIT STATUS
0 for success, 1 for failure, and 2 for wrong usage.
`

var roffEscapes = strings.NewReplacer(`\`, `\e`, "-", `\-`, "\n", "\n\\&")

// roff keeps text from being taken for requests or escapes.
func roff(text string) string { return `\&` + roffEscapes.Replace(text) }

// manCommand writes the page itself, as the library's leaves out arguments, descriptions and placeholders.
func manCommand() *cli.Command {
	return &cli.Command{
		Name:  "man",
		Usage: "print the manual page, for man -l -",
		Action: func(c *cli.Context) error {
			page := fmt.Sprintf(manStart, version.String(), roff(c.App.Usage)) + manSections(c.App.Name, c.App.VisibleCommands()) + manEnd
			_, err := io.WriteString(c.App.Writer, page)
			return err
		},
	}
}

func manSections(parent string, commands []*cli.Command) string {
	var page strings.Builder
	for _, command := range commands {
		if command.Name == "help" {
			continue
		}
		name := parent + " " + command.Name
		fmt.Fprintf(&page, ".SS %s\n%s.\n", roff(strings.TrimSpace(name+" "+command.ArgsUsage)), roff(strings.ToUpper(command.Usage[:1])+command.Usage[1:]))
		if command.Description != "" {
			fmt.Fprintln(&page, roff(command.Description))
		}
		for _, flag := range command.VisibleFlags() {
			if names, meaning, _ := strings.Cut(flag.String(), "\t"); flag != cli.HelpFlag {
				fmt.Fprintf(&page, ".TP\n.B %s\n%s\n", roff(names), roff(meaning))
			}
		}
		page.WriteString(manSections(name, command.VisibleCommands()))
	}
	return page.String()
}
