package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

type completionCommand struct {
	Shell string `arg:"" enum:"bash,zsh,fish" help:"One of ${enum}."`
}

func (*completionCommand) Help() string {
	return `Add one line to your shell's startup file:

	source <(processor completion bash)    # ~/.bashrc
	source <(processor completion zsh)     # ~/.zshrc, after compinit
	processor completion fish | source     # ~/.config/fish/config.fish`
}

// The scripts ask the binary for candidates, so they do not go stale. When it
// has none, the shell completes file names.
var completionScripts = map[string]string{
	"bash": `_toptrace() {
  local IFS=$'\n'
  COMPREPLY=($("${COMP_WORDS[0]/#\~/$HOME}" complete -- "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null))
  COMPREPLY=("${COMPREPLY[@]#*=}")
}
complete -o default -F _toptrace processor
`,
	"zsh": `_toptrace() {
  local -a found=(${(f)"$(${~words[1]} complete -- "${(@)words[2,CURRENT]}" 2>/dev/null)"})
  if (( $#found )); then compadd -- $found; else compset -P '--*='; _files; fi
}
compdef _toptrace processor
`,
	"fish": `function __toptrace
    set -l words (commandline -opc)
    set -l current (commandline -ct)
    set -l found ($words[1] complete -- $words[2..] "$current" 2>/dev/null)
    if set -q found[1]
        printf '%s\n' $found
    else
        set -l flag (string match -r -- '^--[^=]*=' "$current")
        for path in (__fish_complete_path (string replace -r -- '^--[^=]*=' '' "$current"))
            echo "$flag$path"
        end
    end
end
complete -c processor -f -a '(__toptrace)'
`,
}

func (c *completionCommand) Run(env *environment) error {
	_, err := env.stdout.WriteString(completionScripts[c.Shell])
	return err
}

// completeCommand is what the scripts call.
type completeCommand struct {
	Words []string `arg:"" optional:"" help:"The words after the program's name, up to the one being typed."`
}

func (c *completeCommand) Run(env *environment, command *kong.Context) error {
	words := rejoin(c.Words)
	if len(words) == 0 {
		words = []string{""}
	}
	typing := words[len(words)-1]
	for _, word := range candidates(command.Model.Node, words[:len(words)-1], typing) {
		if !strings.HasPrefix(word, typing) {
			continue
		}
		if _, err := fmt.Fprintln(env.stdout, word); err != nil {
			return err
		}
	}
	return nil
}

// rejoin undoes bash's splitting of --flag=value and host:port.
func rejoin(words []string) (joined []string) {
	separator := func(word string) bool { return word == "=" || word == ":" }
	for i, word := range words {
		if i > 0 && (separator(word) || separator(words[i-1])) {
			joined[len(joined)-1] += word
		} else {
			joined = append(joined, word)
		}
	}
	return joined
}

// candidates lists what can follow the words before.
func candidates(node *kong.Node, before []string, typing string) (words []string) {
	var awaited *kong.Flag
	arguments := 0
	for _, word := range before {
		child := slices.IndexFunc(node.Children, func(n *kong.Node) bool { return n.Name == word })
		switch flag := findFlag(node, word); {
		case awaited != nil:
			awaited = nil
		case flag != nil && !flag.IsBool():
			awaited = flag
		case child >= 0:
			node = node.Children[child]
		case word == "-" || !strings.HasPrefix(word, "-"):
			arguments++
		}
	}
	name, _, assigning := strings.Cut(typing, "=")
	switch flag := findFlag(node, name); {
	case awaited != nil:
		return choices(awaited.Value, "")
	case assigning && flag != nil:
		return choices(flag.Value, name+"=")
	case strings.HasPrefix(typing, "-"):
		for _, flag := range slices.Concat(node.AllFlags(true)...) {
			words = append(words, "--"+flag.Name)
		}
	case arguments < len(node.Positional):
		return choices(node.Positional[arguments], "")
	default:
		for _, child := range node.Children {
			if !child.Hidden {
				words = append(words, child.Name)
			}
		}
	}
	return words
}

func findFlag(node *kong.Node, word string) *kong.Flag {
	for _, flag := range slices.Concat(node.AllFlags(false)...) {
		if word == "--"+flag.Name || word == "-"+string(flag.Short) {
			return flag
		}
	}
	return nil
}

func choices(value *kong.Value, prefix string) (words []string) {
	for _, choice := range value.EnumSlice() {
		if choice != "" {
			words = append(words, prefix+choice)
		}
	}
	return words
}
