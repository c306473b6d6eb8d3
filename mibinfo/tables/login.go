package tables

import (
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/system"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A Login is a user's session, as who(1) shows it.
type Login struct {
	User     string
	Terminal string // below /dev, such as "pts/0"
	Host     string // where it comes from: a name, an address or an X display; empty on a console
	PID      int
	Start    time.Time

	Raw abi.Utmpx
}

// Logins returns who is logged in, from /var/run/utmpx. Nobody is no error. A
// missing file is one, which matches fs.ErrNotExist.
func Logins(c *mibinfo.Client) (logins []Login, err error) {
	file, err := c.Ask(abi.Question{Call: abi.CallUtmpx})
	if err != nil {
		return nil, callFailure(abi.CallUtmpx, err)
	}
	raws, err := system.DecodeUtmpx(c.Port(), file)
	if err != nil {
		return nil, callFailure(abi.CallUtmpx, err)
	}
	for _, raw := range raws {
		if raw.Type == abi.USER_PROCESS && raw.Name[0] != 0 {
			logins = append(logins, Login{
				User: text(raw.Name[:]), Terminal: text(raw.Line[:]), Host: text(raw.Host[:]), PID: int(raw.Pid),
				Start: time.Unix(raw.Tv.Sec, int64(raw.Tv.Usec)*1000), Raw: raw,
			})
		}
	}
	return logins, nil
}
