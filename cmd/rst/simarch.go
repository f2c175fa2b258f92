package main

import (
	"cmp"
	"errors"

	"github.com/spf13/cobra"

	"github.com/rst-seismic/rst/formats/trace"
	"github.com/rst-seismic/rst/station/replay"
)

func simarchCommand() *cobra.Command {
	var server rtpAddress
	cmd := &cobra.Command{
		Use:   "simarch INI [BEGIN END]",
		Short: "Replay an interval of a REF TEK archive to an RTPD",
		Long: `Replay an interval of a REF TEK archive to an RTPD, with its units in time order.

BEGIN is YY:JJJ:hh:mm:ss or RFC 3339. END is the same, or a number of seconds.
They replace those in INI, which is RT-SIMUL's file:

  RTPD    = localhost:2543
  Archive = /data/archive
  Begin   = 01:066:12:00:00
  End     = 3600
  Delay   = -9      ; ten times real time`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 && len(args) != 3 {
				return errors.New("usage: simarch INI [BEGIN END], with BEGIN as YY:JJJ:hh:mm:ss and END the same or in seconds")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			var interval *trace.Window
			if len(args) == 3 {
				window, err := replay.ParseInterval(args[1], args[2])
				if err != nil {
					return usageError{err}
				}
				interval = &window
			}
			archive, err := replay.ReadArchive(args[0], interval)
			if err != nil {
				return err
			}
			archive.Address = cmp.Or(string(server), archive.Address)
			return replayStatus(archive.Run(cmd.Context(), replayConsole(cmd)))
		},
	}
	cmd.Flags().Var(&server, "rtpd", "send to this server, not the one in INI")
	return cmd
}
