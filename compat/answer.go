package compat

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/system"
)

// An Answer is what a kernel says to one call of [abi.System]. It is the same for
// every user. The zero value is a list without rows.
type Answer struct {
	// Data is the reply, laid out for the kernel's port.
	Data []byte

	// Errno, if not 0, is the kernel's refusal.
	Errno abi.Errno

	// LeftOut, if not empty, is why the answer is not known. The call is then [ErrLeftOut].
	LeftOut string
}

// SetAnswer replaces the answer to a call. That to abi.CallStatvfs follows from
// the one to abi.CallGetvfsstat. The bytes are not checked, so that a test can
// give a reader bad ones.
func (k *Kernel) SetAnswer(call abi.Call, a Answer) error {
	if !slices.Contains(system.Kept, call) {
		return fmt.Errorf("compat: %v has no answer to set", call)
	}
	a.Data = append([]byte(nil), a.Data...) // empty is nil, however it came
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.answers == nil {
		k.answers = map[abi.Call]Answer{}
	}
	k.answers[call] = a
	return nil
}

func cloneAnswers(answers map[abi.Call]Answer) map[abi.Call]Answer {
	answers = maps.Clone(answers)
	for call, a := range answers {
		a.Data = bytes.Clone(a.Data)
		answers[call] = a
	}
	return answers
}

// Ask makes the kernel an [abi.System], as the kernels of [Kernel.As] are too. Its
// file systems always have their present figures, and every path exists.
func (k *Kernel) Ask(q abi.Question) ([]byte, error) {
	if q.Call == abi.CallStatvfs {
		return k.statvfs(q.Path)
	}
	if !slices.Contains(system.Kept, q.Call) {
		return nil, abi.ENOSYS
	}
	k.mu.RLock()
	a, ok := k.answers[q.Call]
	k.mu.RUnlock()
	switch {
	case !ok || a.LeftOut != "":
		return nil, rows.Gap{Why: cmp.Or(a.LeftOut, system.WhyOnlyTree)}
	case a.Errno != 0:
		return nil, a.Errno
	}
	return bytes.Clone(a.Data), nil
}

func (v *view) Ask(q abi.Question) ([]byte, error) {
	reply, err := v.k.Ask(q)
	if err != nil || v.Port() == v.k.port {
		return reply, err
	}
	return system.Convert(q.Call, v.k.port, v.Port(), reply)
}

// statvfs picks the deepest mount above a path, and of those on one directory the latest.
func (k *Kernel) statvfs(file string) ([]byte, error) {
	mounts, err := system.Read[abi.Statvfs](k, abi.Question{Call: abi.CallGetvfsstat})
	if err != nil {
		return nil, err
	}
	found, longest := -1, 0
	for i := range mounts {
		dir := strings.TrimSuffix(system.MountPoint(&mounts[i]), "/") + "/"
		if len(dir) >= longest && strings.HasPrefix(path.Join("/", file)+"/", dir) {
			found, longest = i, len(dir)
		}
	}
	if found < 0 || file == "" {
		return nil, abi.ENOENT
	}
	return system.Encode(k.port, mounts[found])
}
