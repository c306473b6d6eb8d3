package snapshot

import (
	"bytes"
	"fmt"
	"maps"
	"net/netip"
	"regexp"
	"strings"
	"sync"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
	"github.com/nbsysctl/nbsysctl/internal/system"
)

// learnLogins notes the users in a utmpx file, so that paths lose their names too.
func (s *standIns) learnLogins(answers map[abi.Call]compat.Answer) {
	records, _ := system.DecodeUtmpx(s.port, answers[abi.CallUtmpx].Data) // a bad file is left out
	for i := range records {
		if records[i].Type != abi.LOGIN_PROCESS {
			s.login(scalar.Text(records[i].Name[:]))
		}
	}
}

// inAnswers puts stand-ins in the answers that name users or hosts, and leaves out one that it cannot decode.
func (r *redactor) inAnswers(s *standIns) {
	r.img.Answers = maps.Clone(r.img.Answers)
	for _, call := range system.Kept {
		a := r.img.Answers[call]
		if len(a.Data) == 0 {
			continue
		}
		data, err := s.inAnswer(call, a.Data)
		r.changed = r.changed || !bytes.Equal(data, a.Data)
		if a.Data = data; err != nil {
			a, r.leftOut = compat.Answer{LeftOut: whySecret}, append(r.leftOut, system.Name(call))
		}
		r.img.Answers[call] = a
	}
}

func (s *standIns) inAnswer(call abi.Call, data []byte) ([]byte, error) {
	switch call {
	case abi.CallGetvfsstat:
		return editRecords(s.port, data, s.inMount)
	case abi.CallSwapctl:
		return editRecords(s.port, data, func(rec *abi.Swapent) { editText(rec.Path[:], s.directory) })
	case abi.CallUtmpx:
		if _, err := system.DecodeUtmpx(s.port, data); err != nil {
			return nil, err
		}
		return editRecords(s.port, data, s.inLogin)
	}
	return data, nil
}

func editRecords[T any, P record.Struct[T]](port abi.Port, data []byte, edit func(*T)) ([]byte, error) {
	records, err := system.Decode[T, P](port, data)
	if err != nil {
		return nil, err
	}
	for i := range records {
		edit(&records[i])
	}
	return system.Encode[T, P](port, records...)
}

// editText replaces the text in an array of char, and clears what an older text left behind it.
func editText(field []byte, replace func(string) string) {
	text := replace(scalar.Text(field))
	clear(field)
	copy(field, text)
}

func (s *standIns) inLogin(rec *abi.Utmpx) {
	editText(rec.Name[:], func(name string) string {
		if rec.Type == abi.SIGNATURE && name == system.Signature || rec.Type == abi.LOGIN_PROCESS && name == "LOGIN" {
			return name
		}
		return s.login(name)
	})
	editText(rec.Host[:], s.host)
	s.hosts.inSockaddr(rec.Ss[:])
}

func (s *standIns) inMount(rec *abi.Statvfs) {
	editText(rec.Mntonname[:], s.directory)
	editText(rec.Mntfromname[:], s.source)
	editText(rec.Mntfromlabel[:], s.directory)
}

// lazyRegexp spares the start of a program that saves nothing.
func lazyRegexp(expr string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expr) })
}

var uuid = lazyRegexp(`[[:xdigit:]]{8}(-[[:xdigit:]]{4}){3}-[[:xdigit:]]{12}`)

// directory is path for one whose last part can be a user's too, or a disk's UUID.
func (s *standIns) directory(path string) string {
	parts := strings.Split(s.path(path, s.login), "/")
	if last, was := len(parts)-1, path[strings.LastIndexByte(path, '/')+1:]; parts[last] == was && s.logins[was] != 0 {
		parts[last] = s.login(was)
	}
	return uuid().ReplaceAllStringFunc(strings.Join(parts, "/"), s.identifier)
}

// remoteSources match what is mounted from a server.
var remoteSources = []func() *regexp.Regexp{
	lazyRegexp(`^(?:\w+:)?//(?:(?P<user>[^/]*)@)?(?P<host>[^/]*)(?P<dir>.*)$`), // SMB, or a URL
	lazyRegexp(`^(?:(?P<user>[^/:]*)@)?(?P<host>[^/<]+):(?P<dir>.*)$`),         // NFS and sshfs
	lazyRegexp(`^(?P<dir>/.*)@(?P<host>[^/]+)$`),                               // NFS, as it was once written
}

// source replaces the user, the server and the directory of what is mounted.
func (s *standIns) source(text string) string {
	replace := map[string]func(string) string{"user": s.login, "host": s.host, "dir": s.directory}
	for _, form := range remoteSources {
		at := form().FindStringSubmatchIndex(text)
		if at == nil {
			continue
		}
		out, done := "", 0
		for i, part := range form().SubexpNames() {
			if start, end := at[2*i], at[2*i+1]; part != "" && start >= 0 {
				out, done = out+text[done:start]+replace[part](text[start:end]), end
			}
		}
		return out + text[done:]
	}
	return s.directory(text)
}

// host replaces another host's name or address. An address gets the stand-in that
// it has in the socket lists. The machine itself and its X displays stay.
func (s *standIns) host(text string) string {
	if ip, err := netip.ParseAddr(strings.Trim(text, "[]")); err == nil {
		return strings.Replace(text, strings.Trim(text, "[]"), s.hosts.standIn(ip).String(), 1)
	}
	if text == "" || text == "localhost" || localDisplay().MatchString(text) {
		return text
	}
	return fmt.Sprint("host", s.hostNames.of(strings.ToLower(text)))
}

var localDisplay = lazyRegexp(`^:[0-9.]+$`)

// standIn is inSockaddr for a bare address.
func (h *hosts) standIn(ip netip.Addr) netip.Addr {
	sockaddr, start := make([]byte, 28), 8
	if sockaddr[1] = abi.AF_INET6; ip.Is4() {
		sockaddr[1], start = abi.AF_INET, 4
	}
	addr := sockaddr[start:][:ip.BitLen()/8]
	copy(addr, ip.AsSlice())
	h.inSockaddr(sockaddr)
	ip, _ = netip.AddrFromSlice(addr)
	return ip
}
