package main

import (
	"embed"
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
)

//go:embed shells
var shells embed.FS

// anyFile, as the only candidate, leaves it to the shell to offer files.
const anyFile = ":files"

// candidate is a word that may come next.
type candidate struct{ word, meaning string }

func completionCommand() *cli.Command {
	return &cli.Command{
		Name:        "completion",
		Usage:       "print the script that makes a shell complete commands, flags and values",
		ArgsUsage:   "bash|zsh|fish",
		Description: "For bash or zsh: source <(spbridge completion bash). For fish: spbridge completion fish | source.",
		Action: func(c *cli.Context) error {
			script, err := shells.ReadFile("shells/" + c.Args().First())
			if err != nil || c.NArg() != 1 {
				return usagef(c, "name one shell: %s", c.Command.ArgsUsage)
			}
			_, err = c.App.Writer.Write(script)
			return err
		},
	}
}

// completeWordsCommand serves those scripts. The library's own completion knows no values of flags, and
// runs the command when the word so far is "--".
func completeWordsCommand() *cli.Command {
	return &cli.Command{
		Name: "complete-words", ArgsUsage: "WORD...", Hidden: true, SkipFlagParsing: true, HideHelp: true,
		Action: func(c *cli.Context) error {
			root := &cli.Command{Subcommands: c.App.Commands, Flags: c.App.Flags}
			for _, next := range complete(root, splitValues(c.Args().Slice())) {
				if _, err := fmt.Fprintln(c.App.Writer, strings.TrimSpace(next.word+"\t"+next.meaning)); err != nil {
					return err
				}
			}
			return nil
		},
	}
}

// splitValues makes two words of --flag=value, which bash hands over as three.
func splitValues(words []string) (split []string) {
	for i, word := range words {
		switch name, value, joined := strings.Cut(word, "="); {
		case word == "=" && i == len(words)-1:
			split = append(split, "")
		case word == "=":
		case joined && strings.HasPrefix(name, "-"):
			split = append(split, name, value)
		default:
			split = append(split, word)
		}
	}
	return split
}

// complete returns what the last of the words may become.
func complete(command *cli.Command, words []string) []candidate {
	if len(words) == 0 {
		return nil
	}
	partial, arguments, awaited := words[len(words)-1], 0, ""
	for _, word := range words[:len(words)-1] {
		switch {
		case awaited != "":
			awaited = ""
		case strings.HasPrefix(word, "-") && word != "-":
			awaited = placeholder(command, strings.TrimLeft(word, "-"))
		case command.Command(word) != nil:
			command = command.Command(word)
		default:
			arguments++
		}
	}
	var all []candidate
	switch expected := strings.Fields(command.ArgsUsage); {
	case awaited != "":
		all = valuesOf(awaited)
	case strings.HasPrefix(partial, "-"):
		all = flagsOf(command)
	case arguments < len(expected):
		all = valuesOf(expected[arguments])
	case arguments == 0 && command.Subcommands == nil:
		all = flagsOf(command)
	case arguments == 0:
		for _, sub := range command.VisibleCommands() {
			all = append(all, candidate{sub.Name, sub.Usage})
		}
	}
	return slices.DeleteFunc(all, func(c candidate) bool { return c.word != anyFile && !strings.HasPrefix(c.word, partial) })
}

// placeholder returns what the help calls a flag's value, or "" if it takes none.
func placeholder(command *cli.Command, name string) string {
	for _, flag := range command.Flags {
		if f, ok := flag.(cli.DocGenerationFlag); ok && f.TakesValue() && slices.Contains(f.Names(), name) {
			return strings.TrimSuffix(strings.Fields(f.String())[1], ",")
		}
	}
	return ""
}

func flagsOf(command *cli.Command) []candidate {
	all := []candidate{{"--help", "show help"}}
	for _, flag := range command.VisibleFlags() {
		if _, meaning, _ := strings.Cut(flag.String(), "\t"); flag != cli.HelpFlag {
			all = append(all, candidate{"--" + flag.Names()[0], meaning})
		}
	}
	return all
}

func valuesOf(placeholder string) (all []candidate) {
	switch placeholder = strings.Trim(placeholder, "[]"); placeholder {
	case "FILE", "DEVICE":
		return []candidate{{word: anyFile}}
	case "TYPE":
		placeholder = "CRAT|ACRT|MDFY|DELE|DGET|STUS|DTST|DEND"
	}
	if strings.Contains(placeholder, "|") {
		for word := range strings.SplitSeq(placeholder, "|") {
			all = append(all, candidate{word: word})
		}
	}
	return all
}
