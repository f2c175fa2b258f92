package main

import (
	"fmt"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/rst-seismic/rst/comms/rtp"
	"github.com/rst-seismic/rst/comms/rtpd"
	"github.com/rst-seismic/rst/formats/textfile"
	"github.com/rst-seismic/rst/station/reftekd"
)

func rtpdCommand() *cobra.Command {
	var options reftekd.Options
	var units, clients rtpAddress
	_ = units.Set("") // the default address
	cmd := &cobra.Command{
		Use:   "rtpd --archive DIR",
		Short: "Receive REF TEK units, archive their packets and serve them",
		Long: `Receive REF TEK units over UDP, write their packets to an archive in the vendor's
layout, and serve them to clients over TCP. A packet is acknowledged only once
it is in the archive, so the server can be killed and restarted without loss.`,
		Example: "  rst rtpd --archive archive\n  rst rtpd --listen 0.0.0.0:2543 --client-listen 127.0.0.1:2543 --archive /data --sync",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if options.Archive == "" {
				return usagef("--archive is needed: give the folder to write")
			}
			if options.MaxUnits < 1 || options.MaxClients < 1 {
				return usagef("--max-units and --max-clients must be at least 1")
			}
			signal.Ignore(syscall.SIGPIPE) // a closed log must not end the recording
			options.Address, options.ClientAddress = string(units), string(clients)
			options.Log = func(line string) {
				fmt.Fprintln(cmd.ErrOrStderr(), time.Now().UTC().Format(time.RFC3339), textfile.Printable(line))
			}
			daemon, err := reftekd.Listen(options)
			if err != nil {
				return err
			}
			options.Log(fmt.Sprintf("listening on %s for units (UDP) and %s for clients (TCP)", daemon.Address(), daemon.ClientAddress()))
			err = daemon.Serve(cmd.Context())
			options.Log("stopped: " + daemon.Counts().String())
			return err
		},
	}
	flags := cmd.Flags()
	flags.Var(&units, "listen", "where to listen, on UDP and TCP; port 0 picks a free one")
	flags.Var(&clients, "client-listen", "listen for clients here instead")
	flags.StringVar(&options.Archive, "archive", "", "the `DIR` to write")
	flags.BoolVar(&options.Sync, "sync", false, "acknowledge only what would also survive a power cut")
	flags.BoolVar(&options.Commands, "allow-commands", false, "pass clients' commands and status requests on to units")
	flags.IntVar(&options.MaxUnits, "max-units", rtp.DefaultMaxUnits, "the most units")
	flags.IntVar(&options.MaxClients, "max-clients", rtpd.DefaultMaxClients, "the most clients")
	return cmd
}
