package dump

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// inForm reads the text of a special printer. One that cannot be turned back
// into bytes, such as a device's name, is kept as a string.
func (b *builder) inForm(e *compat.Entry, form *value.Form, it *item) {
	e.Flags &^= abi.CTLFLAG_IMMEDIATE
	if data, ok := b.formBytes(form, strings.Join(strings.Fields(it.text), " ")); ok {
		e.Type, e.Value, e.Size = form.Type, compat.Decode(b.port, form.Type, data), int32(len(data))
		return
	}
	if form != value.Consdev && !b.allHex {
		b.warn(it.line, "%.200s is kept as a string, since sysctl does not print it as %.40q", it.name, it.text)
	}
	setString(e, it.text)
}

var (
	seconds  = regexp.MustCompile(`^(-?\d+)(?:\.(\d{1,9}))?$`)
	loads    = regexp.MustCompile(`^[\d.]+ [\d.]+ [\d.]+$`)
	octal    = regexp.MustCompile(`^0[0-7]*$`)
	assigned = regexp.MustCompile(` ?= ?`)
)

// formBytes takes a form's usual text, and the spellings of sysctl's options
// and of sysctl.conf.
func (b *builder) formBytes(form *value.Form, text string) ([]byte, bool) {
	if form.Type != abi.CTLTYPE_STRUCT && !(form == value.Mode && octal.MatchString(text)) {
		if data, err := value.ParseNumber(b.port, form.Type, text); err == nil {
			return data, true
		}
	}
	if match := seconds.FindStringSubmatch(text); match != nil && form == value.Boottime && !b.allHex {
		return b.timespec(match[1], match[2])
	}
	text = assigned.ReplaceAllString(text, " = ")
	data, err := form.Parse(b.port, text)
	switch {
	case err != nil:
		return nil, false
	case form == value.Mode && octal.MatchString(text), form == value.Loadavg && loads.MatchString(text),
		(form == value.Consdev || form == value.Ports) && !b.allHex:
		return data, true
	}
	// The parsers stop early or cut a long name, so all of the text must come back.
	again, err := form.Format(b.port, data)
	return data, err == nil && squeezed(again) == squeezed(text)
}

// squeezed drops a text's blanks, and the zero before a day of the month.
func squeezed(text string) string {
	return strings.ReplaceAll(paddedDay.ReplaceAllString(text, "$1"), " ", "")
}

var paddedDay = regexp.MustCompile(`^(\w{3} \w{3} )0`)

func (b *builder) timespec(whole, fraction string) ([]byte, bool) {
	sec, err := strconv.ParseInt(whole, 10, 64)
	nsec, _ := strconv.ParseInt((fraction + "000000000")[:9], 10, 64) // it is digits
	data, misfit := record.Append(b.port, nil, &abi.Timespec{Sec: sec, Nsec: nsec})
	return data, err == nil && misfit == nil
}
