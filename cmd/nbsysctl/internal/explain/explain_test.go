package explain_test

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/explain"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/rule"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// This reads the words of each explanation as a user would, and tries what they
// promise on the emulator.
func TestTheEmulatorDoesAsExplained(t *testing.T) {
	testkit.SkipInGuest(t)
	machines := []stock.Options{{Release: release.Newest().Name, Port: abi.ARM64}, {Release: release.Newest().Name, Port: abi.ARM}}
	for _, name := range stock.Releases() {
		machines = append(machines, stock.Options{Release: name})
	}
	for _, opts := range machines {
		k := stock.New(opts)
		t.Run(fmt.Sprint(k.Release(), "-", k.Port()), func(t *testing.T) {
			client, before := mibinfo.New(k).NewTree().Client(), k.Image().Nodes
			all, err := explain.New("stock", client, release.Nearest(k.Release())).All(true)
			testkit.Check(t, err)
			understood, numbers := 0, 0
			for _, x := range all {
				found, err := client.Stat(x.Name)
				testkit.Check(t, err)
				n := node{T: t, Explanation: x, mib: found.MIB, opts: opts, port: k.Port(), before: before}
				switch {
				case x.Write == nil:
					n.tryReadOnly()
				case !x.Write.Known:
					t.Errorf("%s: its rule is not known", x.Name)
				case x.Type == abi.CTLTYPE_STRING:
					n.tryTexts()
				case x.Type.Size() != 0:
					if numbers++; n.tryNumbers() {
						understood++
					}
				}
			}
			if understood < numbers*3/4 || numbers < 300 {
				t.Errorf("the words of only %d of %d numbers were understood", understood, numbers)
			}
		})
	}
}

type node struct {
	*testing.T
	*explain.Explanation
	opts   stock.Options
	port   abi.Port
	mib    []int32
	before []compat.Entry // the untouched machine
}

// write tries a value on a fresh machine. The caller is not init.
func (n node) write(b []byte, uid uint32, securelevel int32) (*compat.Kernel, error) {
	k := stock.New(n.opts)
	if securelevel > 0 {
		k.SetSecurelevel(securelevel)
	}
	_, err := k.As(compat.Caller{UID: uid}).Sysctl(abi.Request{MIB: n.mib, New: b})
	return k, err
}

func (n node) encode(number int64) []byte {
	return scalar.Put(n.port, make([]byte, n.Type.Size()), uint64(number))
}

func (n node) tryReadOnly() {
	if n.Type.Size() != 0 {
		if _, err := n.write(n.encode(1), 0, 0); err == nil {
			n.Errorf("%s is said to be read-only, and takes a write", n.Name)
		}
	}
}

func number(text string) int64 {
	n, _ := strconv.ParseInt(text, 0, 64)
	return n
}

// other returns the value that the explanation gives for a node that it names.
func (n node) other(name string) string {
	i := slices.IndexFunc(n.BoundTo, func(r explain.Reading) bool { return r.Name == name })
	if i < 0 {
		n.Fatalf("%s takes %s, but is not said to be bound to %s", n.Name, n.Write.Takes, name)
	}
	return n.BoundTo[i].Text
}

// A phrase is a part of what a node takes, and the numbers that it allows.
type phrase struct {
	words *regexp.Regexp
	span  func(n node, m []string) (low, high int64)
}

const least, most = math.MinInt64, math.MaxInt64

func said(words string, span func(n node, m []string) (low, high int64)) phrase {
	return phrase{regexp.MustCompile(`(?:^|, )` + strings.ReplaceAll(words, "NODE", `(\w+\.[\w.]+)`) + `(?:$|, )`), span}
}

var phrases = []phrase{
	said(`nothing on this machine.*`, func(node, []string) (int64, int64) { return 1, 0 }),
	said(`any (?:int|quad)`, func(node, []string) (int64, int64) { return least, most }),
	said(`(-?\d+) (?:to|or) (\d+)`, func(_ node, m []string) (int64, int64) { return number(m[1]), number(m[2]) }),
	said(`(\d+) or more`, func(_ node, m []string) (int64, int64) { return number(m[1]), most }),
	said(`at most .* \((\d+) on this machine\)`, func(_ node, m []string) (int64, int64) { return least, number(m[1]) }),
	said(`no less than its present value`, func(n node, _ []string) (int64, int64) { return number(n.Value.Text), most }),
	said(`below NODE`, func(n node, m []string) (int64, int64) { return least, number(n.other(m[1])) - 1 }),
	said(`above NODE`, func(n node, m []string) (int64, int64) { return number(n.other(m[1])) + 1, most }),
	said(`at most NODE`, func(n node, m []string) (int64, int64) { return least, number(n.other(m[1])) }),
	said(`at least NODE`, func(n node, m []string) (int64, int64) { return number(n.other(m[1])), most }),
	said(`at most (\d+) together with NODE and NODE`, func(n node, m []string) (int64, int64) {
		return least, number(m[1]) - number(n.other(m[2])) - number(n.other(m[3]))
	}),
}

// tryNumbers tells whether all of the words were understood. If not, it holds the
// emulator only to refusing what the others rule out.
func (n node) tryNumbers() (understood bool) {
	low, high, rest := int64(least), int64(most), n.Write.Takes
	for _, p := range phrases {
		if m := p.words.FindStringSubmatch(rest); m != nil {
			from, to := p.span(n, m)
			low, high, rest = max(low, from), min(high, to), strings.Trim(strings.Replace(rest, m[0], ", ", 1), ", ")
		}
	}
	if w := n.Write; w.Min != nil && *w.Min > low || w.Max != nil && *w.Max < high {
		n.Errorf("%s: Min and Max are narrower than the words, %s", n.Name, w.Takes)
	}
	all, present, changed := rule.Numbers(n.Type), int64(0), false
	if n.Value != nil {
		present = number(n.Value.Text)
	}
	tries := []int64{present + 1, all.Low, all.High}
	if rule.About(release.Nearest(n.opts.Release), n.Name).Known || low != least {
		tries = append(tries, present-1, low-1, low, high, high+1, -1, 0, 1000)
	}
	for _, try := range tries {
		if try < all.Low || try > all.High {
			continue
		}
		k, err := n.write(n.encode(try), 0, 0)
		switch allowed := low <= try && try <= high; {
		case err == nil && !allowed, err != nil && allowed && rest == "":
			n.Errorf("%s takes %s, but %d gives %v", n.Name, n.Write.Takes, try, err)
		case err == nil:
			if !changed || try == all.Low || try == high {
				n.checkStored(k, n.encode(try))
			}
			if !changed && try != present {
				changed = true
				n.checkOthers(k)
				n.checkWriters(n.encode(try), try == 0, try == 0 && present != 0)
			}
		}
	}
	return rest == ""
}

var (
	textRoom = regexp.MustCompile(`up to (\d+) bytes of text$`)
	wordList = regexp.MustCompile(`^one of (.*), up to|^a word of (\S+), up to`)
)

func (n node) tryTexts() {
	var good, bad []string
	if m := textRoom.FindStringSubmatch(n.Write.Takes); m != nil {
		longest := strings.Repeat("x", int(number(m[1])))
		if bad = append(bad, longest+"x"); m[0] == n.Write.Takes {
			good = append(good, longest, "")
		}
	}
	switch m := wordList.FindStringSubmatch(n.Write.Takes); {
	case m == nil:
	case m[1] != "":
		good, bad = strings.Split(m[1], ", "), append(bad, "x")
	default:
		good, bad = strings.Fields(strings.Trim(n.other(m[2]), `"`)), append(bad, "x")
	}
	for _, text := range slices.Concat(good, bad) {
		b := []byte(text + "\x00")
		k, err := n.write(b, 0, 0)
		if (err == nil) != slices.Contains(good, text) {
			n.Errorf("%s takes %s, but %.20q gives %v", n.Name, n.Write.Takes, text, err)
		} else if err == nil {
			n.checkStored(k, b)
			n.checkOthers(k)
			n.checkWriters(b, false, false)
		}
	}
}

func (n node) checkStored(k *compat.Kernel, written []byte) {
	if n.Write.Stores != "" || n.Value == nil {
		return
	}
	for _, name := range append([]string{n.Name}, n.SameAs...) {
		if got, err := mibinfo.New(k).Bytes(name); err != nil || !slices.Equal(got, written) {
			n.Errorf("%s is not said to alter a value, but after %x, %s is %x (%v)", n.Name, written, name, got, err)
		}
	}
}

// checkOthers looks for a node that has changed, and is not said to.
func (n node) checkOthers(k *compat.Kernel) {
	rel := release.Nearest(k.Release())
	if rule.For(rel, n.Name) == nil {
		return // the emulator knows of nothing to change, and this is slow
	}
	for i, e := range k.Image().Nodes {
		mentioned := e.Name == n.Name || slices.Contains(n.SameAs, e.Name)
		if !mentioned && !reflect.DeepEqual(e.Value, n.before[i].Value) && !slices.Contains(n.Changes, rule.About(rel, e.Name).Variable) {
			n.Errorf("%s is not said to change %s", n.Name, e.Name)
		}
	}
}

// checkWriters tries a value that root can write as another user, and at each securelevel.
func (n node) checkWriters(b []byte, isZero, returnsToZero bool) {
	w := n.Write
	// Below proc, the answer depends on whose the process is.
	if _, err := n.write(b, 100, 0); !strings.Contains(w.Writers, "owner") && errors.Is(err, abi.EPERM) != strings.HasPrefix(w.Writers, "root") {
		n.Errorf("%s is written by %s, but a user gets %v", n.Name, w.Writers, err)
	}
	if strings.HasSuffix(n.Name, ".securelevel") {
		return // raising the level changes its present value
	}
	remains := map[string]bool{"only 0 or its present value": isZero, "anything but a return to 0": !returnsToZero}[w.SecuredTakes]
	for level := int32(1); level <= 2; level++ {
		forbidden := w.SecuredFrom != 0 && level >= w.SecuredFrom && !remains
		if _, err := n.write(b, 0, level); errors.Is(err, abi.EPERM) != forbidden {
			n.Errorf("%s is secured from level %d (%s), but at %d, %x gives %v", n.Name, w.SecuredFrom, w.SecuredTakes, level, b, err)
		}
	}
}
