package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
)

// choices are the values that the command line knows by name, in the order shown.
type choices[T any] []choice[T]

type choice[T any] struct {
	name  string
	value T
}

// named lists values under their own names.
func named[T any](name func(T) string, values ...T) choices[T] {
	list := make(choices[T], len(values))
	for i, value := range values {
		list[i] = choice[T]{name(value), value}
	}
	return list
}

func (c choices[T]) names() []string {
	names := make([]string, len(c))
	for i := range c {
		names[i] = c[i].name
	}
	return names
}

func (c choices[T]) String() string { return strings.Join(c.names(), ", ") }

func (c choices[T]) find(name string) (choice[T], error) {
	for _, candidate := range c {
		if strings.EqualFold(candidate.name, name) {
			return candidate, nil
		}
	}
	return choice[T]{}, fmt.Errorf("the choices are: %s", c)
}

// addFlag gives cmd a flag that stores one of the choices in target. Until it is
// used, target holds the choice named initial, or else its zero value.
func (c choices[T]) addFlag(cmd *cobra.Command, target *T, name, initial, usage string) {
	flag := &choiceFlag[T]{choices: c, target: target}
	_ = flag.Set(initial) // no initial choice leaves it to the library
	cmd.Flags().Var(flag, name, usage+": "+c.String())
	// This fails only for a flag that is missing or has completions already.
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(c.names(), cobra.ShellCompDirectiveNoFileComp))
}

type choiceFlag[T any] struct {
	choices choices[T]
	target  *T
	name    string
}

func (f *choiceFlag[T]) String() string { return f.name }
func (f *choiceFlag[T]) Type() string   { return "NAME" }

func (f *choiceFlag[T]) Set(name string) error {
	found, err := f.choices.find(name)
	if err == nil {
		f.name, *f.target = found.name, found.value
	}
	return err
}
