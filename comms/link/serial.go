package link

import (
	"errors"
	"io/fs"
	"os"
	"sync"
	"syscall"
	"time"

	"go.bug.st/serial"
)

// serialPort is a local port. The library sets the line up; the bytes go
// through a Link that each system supplies, because the library's own Read and
// Write cannot keep a Link's promises.
type serialPort struct {
	Link
	name    string
	setFlow func(Flow) error

	mu       sync.Mutex
	control  serial.Port // nil once closed: the library would use the stale descriptor
	dtr, rts bool
}

func serialMode(s Settings) *serial.Mode {
	s = s.WithDefaults()
	parities := [...]serial.Parity{serial.NoParity, serial.OddParity, serial.EvenParity, serial.MarkParity, serial.SpaceParity}
	mode := &serial.Mode{BaudRate: s.Baud, DataBits: s.DataBits, Parity: parities[s.Parity]}
	if s.StopBits == 2 {
		mode.StopBits = serial.TwoStopBits
	}
	return mode
}

func explainOpen(name string, s Settings, err error) error {
	code := serial.PortErrorCode(-1)
	if portErr, ok := errors.AsType[*serial.PortError](err); ok {
		code = portErr.Code()
	}
	switch {
	case errors.Is(err, fs.ErrNotExist), code == serial.PortNotFound:
		return advise(fs.ErrNotExist, "%s does not exist: plug the adapter in, or see rst ports", name)
	case errors.Is(err, fs.ErrPermission), code == serial.PermissionDenied:
		return advise(fs.ErrPermission, "%s: permission denied: %s", name, accessAdvice(name))
	case errors.Is(err, syscall.EBUSY), code == serial.PortBusy:
		return advise(syscall.EBUSY, "%s is in use: close the other program that has it open", name)
	case errors.Is(err, syscall.ENOTTY), errors.Is(err, syscall.EISDIR):
		return advise(err, "%s is not a serial port: see rst ports", name)
	}
	return advise(err, "cannot open %s at %v (%v): check the adapter and the settings", name, s, innermost(err))
}

func unplugged(name string) error {
	return lost(syscall.EIO, "%s has gone: check the cable and plug the adapter in again", name)
}

// use calls the library while the port is known to be open.
func (p *serialPort) use(what string, call func(serial.Port) error) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.control == nil {
		return os.ErrClosed
	}
	err := call(p.control)
	switch {
	case err == nil:
		return nil
	case errors.Is(err, syscall.ENOTTY), errors.Is(err, errors.ErrUnsupported):
		return advise(errors.ErrUnsupported, "%s does not have %s", p.name, what)
	}
	return advise(err, "%s refused %s: %v", p.name, what, err)
}

func (p *serialPort) Configure(s Settings) error {
	if err := s.Check(); err != nil {
		return err
	}
	return p.use(s.String(), func(port serial.Port) error {
		// Flow control first: on macOS any later change undoes an unusual speed.
		if err := p.setFlow(s.Flow); err != nil {
			return err
		}
		return port.SetMode(serialMode(s))
	})
}

func (p *serialPort) Break(length time.Duration) error {
	return p.use("a break signal", func(port serial.Port) error { return port.Break(length) })
}

func (p *serialPort) SetDTR(on bool) error { return p.setLine(&p.dtr, serial.Port.SetDTR, on) }
func (p *serialPort) SetRTS(on bool) error { return p.setLine(&p.rts, serial.Port.SetRTS, on) }

func (p *serialPort) setLine(line *bool, set func(serial.Port, bool) error, on bool) error {
	return p.use("modem lines", func(port serial.Port) error {
		err := set(port, on)
		if err == nil {
			*line = on
		}
		return err
	})
}

func (p *serialPort) Lines() (lines Lines, err error) {
	err = p.use("modem lines", func(port serial.Port) error {
		bits, err := port.GetModemStatusBits()
		if err == nil {
			lines = Lines{DTR: p.dtr, RTS: p.rts, CTS: bits.CTS, DSR: bits.DSR, DCD: bits.DCD, RI: bits.RI}
		}
		return err
	})
	return lines, err
}

func (p *serialPort) Close() error {
	err := p.Link.Close()
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.control != nil {
		err = errors.Join(err, p.control.Close())
		p.control = nil
	}
	return err
}
