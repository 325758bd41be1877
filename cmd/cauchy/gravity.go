package main

import "github.com/spf13/cobra"

func gravityCommand() *cobra.Command { return &cobra.Command{Use: "gravity"} }
