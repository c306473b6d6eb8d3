package snapshot

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/jsonl"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/system"
)

// An answer is a compat.Answer as the header has it, under its call's name.
type answer struct {
	Hex     jsonl.Hex `json:"hex,omitzero"`
	Stale   []int     `json:"stale,omitempty"`
	Errno   int32     `json:"errno,omitzero"`
	LeftOut string    `json:"left_out,omitzero"`
}

// UnmarshalJSON takes exactly one of the keys, or hex with stale, since a misspelt one would read as a list without rows.
func (a *answer) UnmarshalJSON(text []byte) error {
	o, err := jsonl.Parse(text)
	if err != nil {
		return err
	}
	type fields answer // without this method
	if err := jsonl.Decode(o, (*fields)(a)); err != nil {
		return err
	}
	if len(o.Keys) != 1 && !(len(o.Keys) == 2 && o.Has("hex") && o.Has("stale")) || !o.Has("hex") && a.Errno == 0 && a.LeftOut == "" {
		return errors.New("want one key: hex, an errno that is not 0, or left_out with a reason")
	}
	return jsonl.InRange("errno", int64(a.Errno), 0, math.MaxInt32)
}

func answersToWrite(answers map[abi.Call]compat.Answer) map[string]answer {
	written := map[string]answer{}
	for call, a := range answers {
		switch {
		case a.LeftOut != "":
			written[call.String()] = answer{LeftOut: a.LeftOut}
		case a.Errno != 0:
			written[call.String()] = answer{Errno: int32(a.Errno)}
		default:
			written[call.String()] = answer{Hex: append(jsonl.Hex{}, a.Data...), Stale: a.Stale}
		}
	}
	return written
}

func readAnswers(written map[string]answer) (answers map[abi.Call]compat.Answer, err error) {
	for _, name := range slices.Sorted(maps.Keys(written)) {
		i := slices.IndexFunc(system.Kept, func(call abi.Call) bool { return call.String() == name })
		if i < 0 {
			return nil, fmt.Errorf("system: %.40q is none of %v", name, system.Kept)
		}
		if answers == nil {
			answers = map[abi.Call]compat.Answer{}
		}
		a := written[name]
		answers[system.Kept[i]] = compat.Answer{Data: a.Hex, Stale: a.Stale, Errno: abi.Errno(a.Errno), LeftOut: a.LeftOut}
	}
	return answers, nil
}

// answers adds what sysctl cannot tell, if the kernel is an abi.System.
func (c *capturer) answers(k abi.Kernel) {
	for _, call := range system.Kept {
		a, err := askWhole(k, call)
		errno, _ := errors.AsType[abi.Errno](err)
		earlier, isGap := errors.AsType[rows.Gap](err)
		switch {
		case err == nil:
		case errno != 0 && errno != abi.EPERM && errno != abi.EACCES:
			a.Errno = errno // everyone gets that
		case earlier.Why == system.WhyOnlyTree, errors.Is(err, errors.ErrUnsupported):
			continue
		default:
			if a.LeftOut = whyUnread + err.Error(); isGap {
				a.LeftOut = earlier.Why
			}
			c.omit(system.Name(call), err)
		}
		if c.img.Answers == nil {
			c.img.Answers = map[abi.Call]compat.Answer{}
		}
		c.img.Answers[call] = a
	}
}

// askWhole gives the file systems their present figures, as far as that cannot hang.
func askWhole(k abi.Kernel, call abi.Call) (a compat.Answer, err error) {
	if call != abi.CallGetvfsstat {
		a.Data, err = abi.Ask(k, abi.Question{Call: call})
		return a, err
	}
	mounts, err := new(system.Watchdog).Mounts(k)
	if err != nil {
		return a, err
	}
	records := make([]abi.Statvfs, len(mounts))
	for i := range mounts {
		if records[i] = mounts[i].Statvfs; mounts[i].Stale {
			a.Stale = append(a.Stale, i)
		}
	}
	a.Data, err = system.Encode(k.Port(), records...)
	return a, err
}
