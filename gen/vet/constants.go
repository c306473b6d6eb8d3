package vet

import (
	"fmt"
	"go/constant"
	"go/types"
	"math/big"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/gen"
)

// A copiedConstant is a Go constant, and the one of C's that it may copy.
type copiedConstant struct {
	*declaration
	value *big.Int

	expr      string   // in C
	want      *big.Int // nil if C has only an old one
	hex       bool
	header    string
	old       string // the name under which C keeps value
	equal     bool
	certainty certainty
}

func (j *judge) judgeConstants() {
	var copies []*copiedConstant
	for _, d := range j.constDecls {
		if c := j.matchConstant(d); c != nil {
			copies = append(copies, c)
		}
	}
	evidence := j.weigh(copies)
	for _, c := range copies {
		if why := evidence.doubt(c); why != "" {
			j.unmatched(c.declaration, "shares its name with C's %s, but %s", c.expr, why)
			continue
		}
		j.count(c.declaration, constantKind)
		j.record(c.declaration, c.comparison(), c.equal)
	}
}

// matchConstant returns nil if d has no counterpart.
func (j *judge) matchConstant(d *declaration) *copiedConstant {
	if d.stated != nil && d.stated.name == "" {
		return nil
	}
	c := &copiedConstant{declaration: d, value: integerValue(d.Object.(*types.Const))}
	if c.value == nil {
		if d.Object.(*types.Const).Val().Kind() == constant.Unknown {
			j.unmatched(d, "cgo gives it its value")
		} else if d.stated != nil {
			j.unmatched(d, "only integers are compared")
		}
		return nil
	}
	if d.stated != nil {
		if j.matchStated(c) {
			j.found(d)
			return c
		}
		// The input to cgo -godefs can define a name of its own, such as sizeofPtr.
		if d.stated.at.IsValid() || d.stated.name != "sizeofPtr" {
			j.absent(d)
			return nil
		}
	}
	if j.matchByName(c) {
		return c
	}
	j.unmatched(d, "C has no constant of this name")
	return nil
}

// integerValue returns nil for a constant of another kind, such as a float64.
func integerValue(c *types.Const) *big.Int {
	basic, _ := c.Type().Underlying().(*types.Basic)
	if basic == nil || basic.Info()&(types.IsInteger|types.IsUntyped) == 0 {
		return nil
	}
	switch v := constant.Val(constant.ToInt(c.Val())).(type) {
	case int64:
		return big.NewInt(v)
	case *big.Int:
		return v
	}
	return nil
}

func (j *judge) matchStated(c *copiedConstant) bool {
	c.certainty = stated
	if c.stated.sizeof {
		return j.matchSize(c, c.stated.name)
	}
	current, old := j.constants[c.stated.name], []gen.Constant(nil)
	if current == nil && strings.HasPrefix(c.stated.name, "SYS_") {
		current, old = j.constantsNamed(strings.ToUpper(c.stated.name))
	}
	return j.matchValue(c, current, old)
}

func (j *judge) matchByName(c *copiedConstant) bool {
	if current, old := j.constantsNamed(c.Name()); j.matchValue(c, current, old) {
		c.certainty = certaintyOf(slices.Concat(current, old)[0])
		return true
	}
	m := sizeofName.FindStringSubmatch(c.Name())
	if m == nil {
		return false
	}
	name, certainty := j.sizedType(m[1], c.file)
	c.certainty = certainty
	return j.matchSize(c, name)
}

// sizedType returns the C type whose size a constant "Sizeof"+name is.
func (j *judge) sizedType(name string, file *sourceFile) (cName string, _ certainty) {
	if basic := goSizes[fold(name)]; basic != "" {
		if file.generated {
			return basic, distinctive
		}
		return basic, ordinary // sizeofInt may well be that of Go's int
	}
	own := false
	for _, d := range j.typeDecls {
		if key := foldType(d.Name()); key == foldType(name) || key == "raw"+foldType(name) {
			if cName := j.copies[types.Unalias(d.Type())]; cName != "" {
				return cName, distinctive
			}
			own = true
		}
	}
	names := j.typesNamed(name)
	if len(names) == 0 {
		return "", ordinary
	}
	if own || ordinaryWord.MatchString(strings.ToUpper(foldType(names[0]))) {
		return names[0], ordinary
	}
	return names[0], distinctive
}

func (j *judge) matchSize(c *copiedConstant, cType string) bool {
	t := j.types[cType]
	if t == nil {
		return false
	}
	c.expr, c.header, c.want = "sizeof("+cType+")", cType, big.NewInt(sizeof(t))
	c.equal = c.value.Cmp(c.want) == 0
	return true
}

// matchValue takes the current constant that has Go's value, or else the newest.
func (j *judge) matchValue(c *copiedConstant, current, old []gen.Constant) bool {
	same := func(k gen.Constant) bool { return j.sameBits(c, k) }
	if len(current) > 0 {
		i := slices.IndexFunc(current, same)
		k := current[max(i, 0)]
		c.expr, c.header, c.want, c.hex, c.equal = k.Name, k.Header, k.Value(), k.Hex(), i >= 0
		if c.equal {
			return true
		}
		old, c.old = slices.Concat(old, j.oldConstants(k)), hiddenOldName(k, c.value)
	}
	if i := slices.IndexFunc(old, same); i >= 0 {
		c.old = old[i].Name
		if c.want == nil {
			c.expr, c.header = old[i].Name, old[i].Header
		}
	}
	return c.expr != ""
}

// sameBits reports whether two values are equal, or are one bit pattern read with
// and without a sign: at the width of C's type, or of Go's.
func (j *judge) sameBits(c *copiedConstant, k gen.Constant) bool {
	low, high := c.value, k.Value()
	if low.Cmp(high) > 0 {
		low, high = high, low
	}
	if low.Sign() >= 0 || high.Sign() < 0 {
		return low.Cmp(high) == 0
	}
	widths := []int{k.Bits()}
	if basic := c.Type().Underlying().(*types.Basic); basic.Info()&types.IsUntyped == 0 {
		widths = append(widths, 8*int(j.sizes.Sizeof(basic)))
	}
	return slices.ContainsFunc(widths, func(bits int) bool {
		wrapped := new(big.Int).Lsh(big.NewInt(1), uint(bits))
		return high.BitLen() == bits && wrapped.Add(wrapped, low).Cmp(high) == 0
	})
}

func (c *copiedConstant) comparison() Comparison {
	format := func(n *big.Int) string {
		if c.hex || n.BitLen() > 24 {
			return fmt.Sprintf("%#x", n)
		}
		return n.String()
	}
	out := Comparison{Aspect: Value, Go: format(c.value), Old: c.old}
	if c.want == nil {
		out.Text = fmt.Sprintf("value is %s, C has no current one", out.Go)
	} else {
		out.Expr, out.C = c.expr, format(c.want)
		subject := "C"
		if c.expr != c.Name() {
			subject = "C's " + c.expr
		}
		out.Text = fmt.Sprintf("value is %s, %s has %s", out.Go, subject, out.C)
	}
	if c.old != "" {
		out.Text += fmt.Sprintf("; out of date, not broken: %s is now %s", out.Go, c.old)
	}
	return out
}
