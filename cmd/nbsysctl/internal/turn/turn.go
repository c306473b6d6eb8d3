// Package turn lets the runs that read a file and then replace it take turns.
package turn

import (
	"fmt"
	"maps"
	"slices"

	"github.com/gofrs/flock"

	"github.com/nbsysctl/nbsysctl/internal/atomicfile"
)

// Take waits until no other run has its turn at any of these files, which need
// not exist. The turn lasts until done is called, or the process ends.
func Take(paths ...string) (done func(), err error) {
	locks := map[string]*flock.Flock{}
	for _, path := range paths {
		target, err := atomicfile.Target(path)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		identity, lock, err := lockOf(target)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		locks[identity] = lock
	}
	done = func() {
		for _, lock := range locks {
			_ = lock.Unlock() // exiting releases it anyway
		}
	}
	// All runs lock in one order, so that no two wait for each other.
	for _, identity := range slices.Sorted(maps.Keys(locks)) {
		if err := locks[identity].Lock(); err != nil {
			done()
			return nil, fmt.Errorf("lock %s: %w", locks[identity].Path(), err)
		}
	}
	return done, nil
}
