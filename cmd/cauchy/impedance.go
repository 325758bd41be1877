package main

import "github.com/spf13/cobra"

func impedanceCommand() *cobra.Command { return &cobra.Command{Use: "impedance"} }
