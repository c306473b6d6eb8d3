package compattest

import (
	"errors"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/internal/tablerows"
	"github.com/nbsysctl/nbsysctl/internal/system"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// SetLogins logs in these users and no others. It starts no process for them.
func (m *Machine) SetLogins(logins ...tables.Login) {
	m.t.Helper()
	var records []abi.Utmpx
	if len(logins) > 0 {
		records = []abi.Utmpx{{Type: abi.SIGNATURE}}
		copy(records[0].Name[:], system.Signature)
	}
	for _, l := range logins {
		if l.User == "" {
			m.must(errors.New("a login needs a User"))
		}
		rec := l.Raw
		rec.Type, rec.Pid, rec.Tv = abi.USER_PROCESS, int32(l.PID), abi.Timeval{Sec: l.Start.Unix(), Usec: int32(l.Start.Nanosecond() / 1000)}
		tablerows.Text(rec.Name[:], l.User)
		tablerows.Text(rec.Line[:], l.Terminal)
		tablerows.Text(rec.Host[:], l.Host)
		records = append(records, rec)
	}
	setAnswerRecords(m, abi.CallUtmpx, records...)
}
