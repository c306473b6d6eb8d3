package vm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"
)

// retryAfter is how long runs pass over a way that has failed.
const retryAfter = time.Hour

// A way is one way to start the guest.
type way struct {
	accel  string
	saved  bool
	limits bootLimits
}

// ways lists those that the user allows, the quickest first.
func (l *launch) ways(accel string) (ways []way) {
	add := func(accel string, limits bootLimits) {
		if l.maySave() {
			ways = append(ways, way{accel, true, limits})
		}
		ways = append(ways, way{accel, false, limits})
	}
	if l.Accel != autoAccel {
		add(l.Accel, bootLimits{program: l.BootTimeout})
		return ways
	}
	if accel != "" {
		add(accel, bootLimits{trialLimits.banner, min(trialLimits.program, l.BootTimeout)})
	}
	add(softwareAccel, bootLimits{program: l.BootTimeout})
	return ways
}

// start starts the guest in the first way that works, and says so if that does
// without the host's accelerator.
func (l *launch) start(ctx context.Context) (*machine, error) {
	accel, unusable := hostAccel(l.port)
	usable := accel
	if unusable != nil {
		usable = ""
	}
	m, worked, failures, err := l.tryInTurn(ctx, l.ways(usable))
	if err == nil && l.Accel == autoAccel && accel != "" && worked.accel != accel {
		if unusable == nil {
			unusable = failures[accel]
		}
		fmt.Fprintf(l.Log, "nbvm: %s is not used, so the guest is slower (%s); --accel tcg silences this\n", accel, headline(unusable))
	}
	return m, err
}

// tryInTurn returns the first machine that starts, and each accelerator's last
// failure before that. Only a try shows whether a way works, so a failure is
// noted in the cache, and later runs need not wait for it.
func (l *launch) tryInTurn(ctx context.Context, ways []way) (m *machine, worked way, failures map[string]error, err error) {
	failures = map[string]error{}
	var notes []string
	for i, w := range ways {
		if err = l.notedFailure(w); err != nil && i < len(ways)-1 {
			failures[w.accel] = err
			continue
		}
		err = failures[w.accel]
		if _, hopeless := errors.AsType[bootError](err); !hopeless {
			if m, err = l.try(ctx, w); err == nil {
				return m, w, failures, nil
			}
		}
		if isHostError(err) || ctx.Err() != nil || i == len(ways)-1 {
			break
		}
		fmt.Fprintf(l.Console, "nbvm: %v: %s\n", w, headline(err))
		failures[w.accel], notes = err, append(notes, l.note(w))
		_ = os.WriteFile(l.note(w), []byte(headline(err)), private) // it only saves time
	}
	for _, note := range notes { // the ways were not to blame
		discard(note)
	}
	return nil, way{}, nil, err
}

func (l *launch) try(ctx context.Context, w way) (*machine, error) {
	if w.saved {
		return l.startSaved(ctx, w)
	}
	return l.boot(ctx, w)
}

func (w way) String() string {
	if w.saved {
		return "a saved guest with " + w.accel
	}
	return "a boot with " + w.accel
}

// note names the file that says why a way failed with this kernel and machine.
func (l *launch) note(w way) string {
	return l.cache.file(entryName("failed", l.port, w.String(), l.hardware(w.accel)))
}

func (l *launch) notedFailure(w way) error {
	info, err := os.Stat(l.note(w))
	if err != nil || time.Since(info.ModTime()) > retryAfter {
		return nil
	}
	why, _ := os.ReadFile(l.note(w)) // the failure counts even so
	return errors.New(printable(string(why)))
}

// headline returns an error's text without the console's lines.
func headline(err error) string {
	text, _, _ := strings.Cut(err.Error(), ";")
	return text
}
