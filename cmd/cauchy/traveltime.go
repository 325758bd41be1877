package main

import "github.com/spf13/cobra"

func traveltimeCommand() *cobra.Command { return &cobra.Command{Use: "traveltime"} }
