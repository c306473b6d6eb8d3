package probe

import (
	"debug/elf"
	"fmt"

	"github.com/nbsysctl/nbsysctl/gen/internal/model"
)

const answerSymbol = "probe_answers"

// A question is a C expression and the place for its value.
type question struct {
	expr     string
	bits     *uint64
	negative *bool // may be nil
}

// questions lists the numbers that a still lacks.
func questions(a *model.ABI) []question {
	var qs []question
	for _, f := range a.Facts.List() {
		qs = append(qs, question{f.Expr, f.Value, nil})
	}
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

func readAnswers(f *elf.File, qs []question) error {
	const answerSize = 16 // two unsigned long longs: the value, and whether it is negative
	data, err := symbolData(f, answerSymbol)
	if err != nil {
		return err
	}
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

func symbolData(f *elf.File, name string) ([]byte, error) {
	symbols, err := f.Symbols()
	if err != nil {
		return nil, err
	}
	for _, s := range symbols {
		if s.Name != name || int(s.Section) >= len(f.Sections) {
			continue
		}
		data, err := f.Sections[s.Section].Data()
		if err != nil {
			return nil, err
		}
		if s.Value <= uint64(len(data)) && s.Size <= uint64(len(data))-s.Value {
			return data[s.Value:][:s.Size], nil
		}
	}
	return nil, fmt.Errorf("the compiler's output has no %s", name)
}
