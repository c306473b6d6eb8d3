package compat

import (
	"bytes"
	"fmt"
	"maps"
	"path"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/system"
)

// An Answer is what a kernel says to one call of [abi.System]. It is the same for
// every user. The zero value is a list without rows.
type Answer struct {
	// Data is the reply, laid out for the kernel's port.
	Data []byte

	// Stale are the rows of abi.CallGetvfsstat, counted from 0, whose present figures
	// are not known. abi.CallStatvfs for one of them is [ErrLeftOut].
	Stale []int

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
	a = a.clone()
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.answers == nil {
		k.answers = map[abi.Call]Answer{}
	}
	k.answers[call] = a
	if call == abi.CallGetvfsstat {
		k.mounts = indexMounts(k.port, a)
	}
	return nil
}

// clone makes an empty slice nil, so that equal answers compare equal.
func (a Answer) clone() Answer {
	a.Data, a.Stale = append([]byte(nil), a.Data...), append([]int(nil), a.Stale...)
	return a
}

func cloneAnswers(answers map[abi.Call]Answer) map[abi.Call]Answer {
	answers = maps.Clone(answers)
	for call, a := range answers {
		answers[call] = a.clone()
	}
	return answers
}

// Ask makes the kernel an [abi.System], as the kernels of [Kernel.As] are too. In
// its file systems every path exists.
func (k *Kernel) Ask(q abi.Question) ([]byte, error) {
	k.mu.RLock()
	defer k.mu.RUnlock()
	switch {
	case q.Call == abi.CallStatvfs:
		if err := k.answer(abi.CallGetvfsstat).err(); err != nil {
			return nil, err
		}
		return k.statvfs(q.Path).reply()
	case slices.Contains(system.Kept, q.Call):
		return k.answer(q.Call).reply()
	}
	return nil, abi.ENOSYS
}

// answer needs the lock.
func (k *Kernel) answer(call abi.Call) Answer {
	if a, ok := k.answers[call]; ok {
		return a
	}
	return Answer{LeftOut: system.WhyOnlyTree}
}

func (a Answer) err() error {
	switch {
	case a.LeftOut != "":
		return rows.Gap{Why: a.LeftOut}
	case a.Errno != 0:
		return a.Errno
	}
	return nil
}

func (a Answer) reply() ([]byte, error) {
	if err := a.err(); err != nil {
		return nil, err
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

// indexMounts returns the answer to abi.CallStatvfs for each mount point, where the latest mount counts.
func indexMounts(port abi.Port, list Answer) map[string]Answer {
	records, err := system.Decode[abi.Statvfs](port, list.Data)
	if err != nil {
		return map[string]Answer{"/": list} // every reader meets the bad bytes
	}
	index, size := map[string]Answer{}, new(abi.Statvfs).Size(port)
	for i := range records {
		a := Answer{Data: list.Data[i*size:][:size]}
		if slices.Contains(list.Stale, i) {
			a = Answer{LeftOut: "it has only figures that were stale already"}
		}
		index[path.Join("/", system.MountPoint(&records[i]))] = a
	}
	return index
}

// statvfs answers for the deepest mount above a path. It needs the lock.
func (k *Kernel) statvfs(file string) Answer {
	for dir := path.Join("/", file); file != ""; dir = path.Dir(dir) {
		if a, ok := k.mounts[dir]; ok {
			return a
		} else if dir == "/" {
			break
		}
	}
	return Answer{Errno: abi.ENOENT}
}
