// Command rst is a workstation for seismic field recorders.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"
)

func main() {
	endings := []os.Signal{os.Interrupt, syscall.SIGTERM}
	// Under nohup, a recording must outlive the login that started it.
	if !signal.Ignored(syscall.SIGHUP) {
		endings = append(endings, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), endings...)
	// Another signal ends a shutdown that is taking too long, but not at once:
	// a hang-up often comes twice, from the terminal and from the shell.
	context.AfterFunc(ctx, func() { time.AfterFunc(2*time.Second, stop) })
	os.Exit(int(run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr)))
}
