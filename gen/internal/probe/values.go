package probe

import (
	"debug/elf"
	"fmt"
	"strings"

	"github.com/nbsysctl/nbsysctl/gen/internal/model"
)

const answerSymbol = "probe_answers"

// A question is a C expression and the place for its value.
type question struct {
	expr     string
	bits     *uint64
	negative *bool // may be nil
}

func factQuestions(facts *model.Facts) []question {
	var qs []question
	for _, f := range facts.List() {
		qs = append(qs, question{f.Expr, f.Value, nil})
	}
	return qs
}

// questions lists the numbers that a still lacks.
func questions(a *model.ABI) []question {
	qs := factQuestions(&a.Facts)
	a.Strides = make([]model.Stride, len(descLengths))
	for i, n := range descLengths {
		a.Strides[i].Len = n
		expr := fmt.Sprintf("(const char *)NEXT_DESCR(&probe_desc%d) - (const char *)&probe_desc%[1]d", n)
		qs = append(qs, question{expr, &a.Strides[i].Bytes, nil})
	}
	for _, h := range a.Headers {
		for i := range h.Constants {
			c := &h.Constants[i]
			qs = append(qs, question{c.Name, &c.Value.Bits, &c.Value.Negative})
		}
	}
	return qs
}

// answerSource returns the C that defines answerSymbol.
func answerSource(qs []question) string {
	var b strings.Builder
	fmt.Fprintf(&b, "const unsigned long long %s[][2] = {\n", answerSymbol)
	for _, q := range qs {
		fmt.Fprintf(&b, "\t{ (%s), (%[1]s) < 0 },\n", q.expr)
	}
	return b.String() + "};\n"
}

func readAnswers(f *elf.File, qs []question) error {
	const answerSize = 16 // two unsigned long longs: the value, and whether it is negative
	symbols, err := symbolData(f)
	if err != nil {
		return err
	}
	data := symbols[answerSymbol]
	if len(data) != len(qs)*answerSize {
		return fmt.Errorf("%s has %d bytes for %d values", answerSymbol, len(data), len(qs))
	}
	for i, q := range qs {
		*q.bits = f.ByteOrder.Uint64(data[i*answerSize:])
		if q.negative != nil {
			*q.negative = f.ByteOrder.Uint64(data[i*answerSize+8:]) != 0
		}
	}
	return nil
}

// symbolData returns the bytes of each data symbol whose name starts with "probe_".
func symbolData(f *elf.File) (map[string][]byte, error) {
	symbols, err := f.Symbols()
	if err != nil {
		return nil, err
	}
	sections, all := make(map[elf.SectionIndex][]byte), make(map[string][]byte)
	for _, s := range symbols {
		if !strings.HasPrefix(s.Name, "probe_") || int(s.Section) >= len(f.Sections) || f.Sections[s.Section].Type != elf.SHT_PROGBITS {
			continue
		}
		data, ok := sections[s.Section]
		if !ok {
			if data, err = f.Sections[s.Section].Data(); err != nil {
				return nil, err
			}
			sections[s.Section] = data
		}
		if s.Value <= uint64(len(data)) && s.Size <= uint64(len(data))-s.Value {
			all[s.Name] = data[s.Value:][:s.Size]
		}
	}
	return all, nil
}
