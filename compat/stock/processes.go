package stock

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/internal/tablerows"
)

// A process is one of the stock machine's. Their times and pages add up to less
// than the recorded kern.cp_time and vm.uvmexp2.
type process struct {
	pid, parent  int32
	uid          uint32
	name         string
	args         []string
	waits        string   // what it sleeps on; nothing if it runs
	threads      []string // the kernel's have names
	user, system uint32   // milliseconds
	pages        int32
	sockets      []uint64
}

const (
	shellPID = 502 // the default process, and the only one on a terminal
	shellTTY = 0x500
)

// processes is in the kernel's order, newest first.
var processes = []process{
	{pid: shellPID, parent: 388, name: "sh", args: []string{"-sh"}, user: 20, system: 30, pages: 150},
	{pid: 451, parent: 1, uid: 24, name: "httpd", args: []string{"/usr/libexec/httpd", "-b", "-I", "8080", "/var/www"},
		waits: "netcon", user: 10, system: 20, pages: 170, sockets: []uint64{webSocket}},
	{pid: 388, parent: 1, name: "sshd", args: []string{"/usr/sbin/sshd"},
		waits: "select", user: 50, system: 40, pages: 310, sockets: []uint64{sshSocket, ssh6Socket, loginSocket}},
	{pid: 214, parent: 1, name: "syslogd", args: []string{"/usr/sbin/syslogd"},
		waits: "kqueue", user: 10, system: 20, pages: 120, sockets: []uint64{logSocket, syslogSocket}},
	{pid: 1, name: "init", args: []string{"init"}, waits: "wait", user: 10, system: 30, pages: 90},
	{name: "system", waits: "uvm", threads: []string{"swapper", "pgdaemon", "ioflush"}, system: 200, pages: 100},
}

func addProcesses(b *tablerows.Builder, boot abi.Timespec) {
	for _, p := range processes {
		rows := tablerows.Process{Record: p.record(boot), Self: p.pid == shellPID, Args: p.args}
		rows.Threads = p.threadRecords(&rows.Record)
		rows.Record.Nlwps = uint64(len(rows.Threads))
		if p.pid > 1 {
			rows.Environ = []string{"HOME=/root", "PATH=/sbin:/usr/sbin:/bin:/usr/bin"}
			rows.Files = p.files()
		}
		b.Process(&rows)
	}
}

func (p *process) record(boot abi.Timespec) abi.KinfoProc2 {
	age := boot.Nsec/1000 + int64(p.pid)*5000 // microseconds after boot's second
	rec := abi.KinfoProc2{
		Pid: p.pid, Ppid: p.parent, Sid: p.pid, Pgid: p.pid, Tpgid: -1, Tdev: ^uint32(0),
		Uid: p.uid, Ruid: p.uid, Svuid: p.uid, Gid: p.uid, Rgid: p.uid, Svgid: p.uid, Groups: [16]uint32{p.uid}, Ngroups: 1,
		Flag: abi.P_INMEM | abi.P_EXEC, Eflag: abi.EPROC_SLEADER, Stat: abi.LSSLEEP, Realstat: abi.SACTIVE,
		Priority: 85, Usrpri: 43, Nice: abi.NZERO,
		Uvalid: 1, Ustart_sec: uint32(boot.Sec + age/1e6), Ustart_usec: uint32(age % 1e6),
		Uutime_usec: p.user * 1000, Ustime_usec: p.system * 1000, Rtime_usec: (p.user + p.system) * 1000, Pctcpu: p.user,
		Vm_rssize: p.pages, Uru_minflt: uint64(p.pages), Uru_nvcsw: uint64(p.system),
	}
	tablerows.Text(rec.Comm[:], p.name)
	tablerows.Text(rec.Wmesg[:], p.waits)
	tablerows.Text(rec.Ename[:], "netbsd")
	if p.pid == 0 {
		rec.Flag, rec.Eflag = abi.P_INMEM|abi.P_SYSTEM, 0
	} else {
		rec.Vm_vsize, rec.Vm_msize = int64(p.pages)*12, int64(p.pages)*12
	}
	if p.pid == shellPID {
		rec.Stat, rec.Priority, rec.Nrlwps, rec.Tdev, rec.Tpgid = abi.LSONPROC, rec.Usrpri, 1, shellTTY, p.pid
		rec.Flag, rec.Eflag = rec.Flag|abi.P_CONTROLT, rec.Eflag|abi.EPROC_CTTY
	}
	return rec
}

func (p *process) threadRecords(rec *abi.KinfoProc2) []abi.KinfoLwp {
	threads := make([]abi.KinfoLwp, max(len(p.threads), 1))
	for i := range threads {
		threads[i] = abi.KinfoLwp{
			Lid: int32(i + 1), Stat: rec.Stat, Priority: rec.Priority, Usrpri: rec.Usrpri, Wmesg: rec.Wmesg,
			Rtime_usec: rec.Rtime_usec / uint32(len(threads)), Pctcpu: rec.Pctcpu,
		}
		if p.threads != nil {
			tablerows.Text(threads[i].Name[:], p.threads[i])
		}
	}
	return threads
}

// files returns one device as the three standard descriptors, and then the sockets.
func (p *process) files() []abi.KinfoFile {
	const standard = 3
	files := make([]abi.KinfoFile, standard+len(p.sockets))
	for fd := range files {
		f := &files[fd]
		*f = abi.KinfoFile{
			Fd: int32(fd), Fileaddr: 0xc3000000 + uint64(p.pid)<<8, Flag: abi.FREAD | abi.FWRITE, Fuid: p.uid, Fgid: p.uid,
			Ftype: abi.DTYPE_VNODE, Vtype: abi.VCHR, Count: standard,
		}
		if fd >= standard {
			f.Fileaddr += uint64(fd) << 4
			f.Ftype, f.Vtype, f.Count, f.Fdata = abi.DTYPE_SOCKET, abi.VNON, 1, p.sockets[fd-standard]
		}
	}
	return files
}
