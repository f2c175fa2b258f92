package kermit_test

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rst-seismic/rst/comms/kermit"
)

var soakSeeds = flag.Int("seeds", 1000, "the number of seeded transfers")

// trial is one seeded transfer between a client and a server.
type trial struct {
	line           cable
	client, server kermit.Options
	upload         bool
	files          files
}

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

func newTrial(seed uint64) trial {
	random := rand.New(rand.NewPCG(seed, 4))
	tr := trial{upload: random.IntN(2) == 0, files: files{}}
	tr.line = cable{
		seed: seed, baud: pick(random, 1200, 9600, 38400, 115200),
		delay: pick(random, 0, 0, 20*time.Millisecond, 300*time.Millisecond, time.Second),
		flips: pick(random, 0, 1e-4, 1e-3, 3e-3), drops: pick(random, 0, 0, 1e-4, 1e-3), doubles: pick(random, 0, 0, 1e-4, 1e-3),
		lost: pick(random, 0, 0, 0.03), repeated: pick(random, 0, 0, 0.05), sevenBit: random.IntN(8) == 0,
	}
	if random.IntN(4) == 0 {
		tr.line.cutAfter, tr.line.cutFor = 1+random.IntN(5000), pick(random, 0, 0, time.Second, 8*time.Second)
	}
	for _, side := range []*kermit.Options{&tr.client, &tr.server} {
		side.Window, side.PacketLength = pick(random, 0, 0, 0, 1, 4), pick(random, 0, 0, 0, 94, 300)
	}
	for i := range 1 + random.IntN(3) {
		data := randomBytes(seed+uint64(i)<<32, pick(random, 0, 1, 90, 1000, 3000, 6000))
		if len(data) > 300 && random.IntN(3) == 0 {
			clear(data[100:300])
		}
		tr.files[fmt.Sprintf("F%d.DAT", i)] = data
	}
	return tr
}

func TestSeededTransfersEndIdenticalOrInAClearFailure(t *testing.T) {
	t.Parallel()
	var whole, cut int
	for seed := range *soakSeeds {
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				switch tr := newTrial(uint64(seed)); {
				case tr.run(t):
					whole++
				case tr.line.cutAfter > 0 && tr.line.cutFor == 0:
					cut++
				}
			})
		})
	}
	failed := *soakSeeds - whole - cut
	t.Logf("%d complete, %d failed on a line cut for good, %d failed otherwise", whole, cut, failed)
	// Failing is allowed, but a Kermit that always failed would be no use.
	if whole > 100 && failed > *soakSeeds/50 {
		t.Errorf("%d transfers failed on a line that could have carried them", failed)
	}
}

// run reports whether every file arrived.
func (tr trial) run(t *testing.T) bool {
	near, far := tr.line.connect()
	ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
	defer cancel()
	client, arrived := kermit.NewSession(near, tr.client), files{}.disk(t)
	var results []kermit.Result
	var err error
	if tr.upload {
		serve(t, far, tr.server, kermit.Server{Disk: arrived})
		results, err = client.Send(ctx, tr.files.sources()...)
	} else {
		serve(t, far, tr.server, kermit.Server{Disk: tr.files.disk(t)})
		results, err = client.Get(ctx, "*.DAT", kermit.Target{Disk: arrived})
	}

	got := contents(t, arrived)
	for name, data := range got {
		want, known := tr.files[name]
		if kermit.IsPartial(name) {
			known = slices.ContainsFunc(tr.files.names(), func(n string) bool {
				return n == name[1:1+len(n)] && bytes.HasPrefix(tr.files[n], data)
			})
			want = data
		}
		if !known || !bytes.Equal(data, want) {
			t.Errorf("%s is wrong, after %+v", name, tr.line)
		}
	}
	for _, result := range results {
		if _, ok := got[result.Name]; result.Err == nil && !ok {
			t.Errorf("%s was reported as done, and is missing", result.Name)
		}
	}
	var remote *kermit.RemoteError
	switch {
	case err == nil:
		tr.files.wantOn(t, arrived)
	case errors.Is(err, kermit.ErrNoAnswer), errors.Is(err, kermit.ErrNoisy), errors.As(err, &remote):
		t.Logf("%v, on %+v", err, tr.line)
	default:
		t.Errorf("unclear failure: %v, on %+v", err, tr.line)
	}
	return err == nil
}
