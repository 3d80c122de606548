package main

import (
	"context"
	"strings"
	"time"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/szsweep/szsweep"
	"github.com/szsweep/szsweep/examples"
)

// completionTimeout is how long the shell waits for a coordinator.
const completionTimeout = 2 * time.Second

// addCompletions teaches the shell the values of each command's arguments and flags. A command's usage line says
// whether it takes a sweep's NAME, and a TRIAL after that.
func (a *app) addCompletions(root *cobra.Command) {
	for _, cmd := range root.Commands() {
		arguments := strings.FieldsFunc(cmd.Use, func(r rune) bool { return strings.ContainsRune(" ([])", r) })[1:]
		if len(arguments) > 0 && arguments[0] == "NAME" {
			cmd.ValidArgsFunction = a.completeArguments(arguments)
		}
		for flag, complete := range map[string]cobra.CompletionFunc{
			"preset": a.completePresets,
			"trial":  a.completeTrials,
		} {
			if cmd.Flags().Lookup(flag) != nil {
				_ = cmd.RegisterFlagCompletionFunc(flag, complete) // It fails only for a flag that is not there.
			}
		}
	}
}

func (a *app) completeArguments(arguments []string) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
		switch {
		case len(args) == 0 && !cmd.Flags().Changed("model"):
			return a.completeWith(cmd, typed, func(ctx context.Context, offer func(value, about string)) {
				sweeps, _ := a.client().Sweeps(ctx)
				for _, s := range sweeps {
					offer(s.Name, s.State)
				}
			})
		case len(args) < len(arguments) && arguments[len(args)] == "TRIAL":
			return a.completeTrials(cmd, args, typed)
		case arguments[len(arguments)-1] == "PATH":
			return nil, cobra.ShellCompDirectiveDefault
		}
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
}

func (a *app) completePresets(cmd *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	return a.completeWith(cmd, typed, func(_ context.Context, offer func(value, about string)) {
		for _, name := range examples.Names() {
			offer(name, "preset")
		}
	})
}

// completeTrials offers the best trials of the sweep that the first argument names.
func (a *app) completeTrials(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	return a.completeWith(cmd, typed, func(ctx context.Context, offer func(value, about string)) {
		if len(args) == 0 {
			return
		}
		for row, err := range a.client().Leaderboard(ctx, args[0], szsweep.Query{Trial: typed, Top: 10}) {
			if err == nil {
				offer(row.Trial, row.Params["features"]+" "+row.Params["classifier"])
			}
		}
	})
}

// completeWith collects the offers that begin with what was typed. An error, such as a home that is not there, only
// leaves the shell with none.
func (a *app) completeWith(
	cmd *cobra.Command, typed string, find func(ctx context.Context, offer func(value, about string)),
) (offers []cobra.Completion, _ cobra.ShellCompDirective) {
	if a.load(cmd) != nil {
		return nil, cobra.ShellCompDirectiveError
	}
	ctx, cancel := context.WithTimeout(cmd.Context(), completionTimeout)
	defer cancel()
	seen := map[string]bool{}
	find(ctx, func(value, about string) {
		if strings.HasPrefix(value, typed) && !seen[value] && !strings.ContainsFunc(value+about, unicode.IsControl) {
			seen[value] = true
			offers = append(offers, cobra.CompletionWithDesc(value, about))
		}
	})
	return offers, cobra.ShellCompDirectiveNoFileComp
}
