package main

import "github.com/spf13/cobra"

func interpolateCommand() *cobra.Command { return &cobra.Command{Use: "interpolate"} }
