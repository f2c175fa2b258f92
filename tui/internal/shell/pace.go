package shell

import (
	"os"
	"sync"
	"time"

	tea "charm.land/bubbletea/v2"
)

// Pacer is a terminal that knows how long a slow line needs for what has been
// written to it. The buffers of SSH and the kernel hide that, and would queue
// every frame of a held key.
type Pacer struct {
	terminal *os.File
	byteTime time.Duration
	now      func() time.Time

	mu   sync.Mutex
	free time.Time // when the last byte will have left
}

// NewPacer assumes ten bits to a byte.
func NewPacer(terminal *os.File, baud int, now func() time.Time) *Pacer {
	return &Pacer{terminal: terminal, byteTime: 10 * time.Second / time.Duration(baud), now: now}
}

func (p *Pacer) Write(data []byte) (int, error) {
	p.mu.Lock()
	if now := p.now(); p.free.Before(now) {
		p.free = now
	}
	p.free = p.free.Add(time.Duration(len(data)) * p.byteTime)
	p.mu.Unlock()
	return p.terminal.Write(data)
}

func (p *Pacer) Read(data []byte) (int, error) { return p.terminal.Read(data) }

// Close closes the terminal.
func (p *Pacer) Close() error { return p.terminal.Close() }

// Fd lets Bubble Tea ask the terminal for its size.
func (p *Pacer) Fd() uintptr { return p.terminal.Fd() }

func (p *Pacer) backlog() time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.free.Sub(p.now())
}

type lineFree struct{}

// tolerableBacklog is too short to notice, and lets the bytes that set the
// terminal up pass without delaying the first frame.
const tolerableBacklog = 100 * time.Millisecond

// pace holds the view as it is until the line has caught up.
func (m *Model) pace() tea.Cmd {
	if m.options.Pacer == nil || m.held {
		return nil
	}
	wait := m.options.Pacer.backlog()
	if wait <= tolerableBacklog {
		return nil
	}
	m.held = true
	return tea.Tick(wait-tolerableBacklog/2, func(time.Time) tea.Msg { return lineFree{} })
}
