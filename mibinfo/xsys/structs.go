package xsys

import (
	"encoding/binary"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
)

// Clockinfo is struct clockinfo.
type Clockinfo struct {
	Hz      int32
	Tick    int32
	Tickadj int32
	Stathz  int32
	Profhz  int32
}

// SysctlClockinfo reads a struct clockinfo, such as kern.clockrate.
func SysctlClockinfo(name string) (*Clockinfo, error) {
	var rec abi.Clockinfo
	c := client.Load()
	b := make([]byte, rec.Size(c.Port()))
	if err := readExactly(c, name, b, nil); err != nil {
		return nil, err
	}
	if err := rec.Decode(c.Port(), b); err != nil {
		return nil, err
	}
	return (*Clockinfo)(&rec), nil
}

// SysctlTimeval reads a struct timeval. kern.boottime is a timespec, and its
// nanoseconds are converted.
func SysctlTimeval(name string) (*Timeval, error) {
	var val abi.Timeval
	var spec abi.Timespec
	c := client.Load()
	b := make([]byte, val.Size(c.Port())) // a timespec has the same size on every port
	if err := readExactly(c, name, b, nil); err != nil {
		return nil, err
	}
	if mib, _ := c.NameToMIB(name); slices.Equal(mib, []int32{abi.CTL_KERN, abi.KERN_BOOTTIME}) {
		err := spec.Decode(c.Port(), b)
		return &Timeval{Sec: spec.Sec, Usec: int32(spec.Nsec / 1000)}, err
	}
	err := val.Decode(c.Port(), b)
	return &Timeval{Sec: val.Sec, Usec: val.Usec}, err
}

// Unix returns the time as seconds and nanoseconds.
func (tv *Timeval) Unix() (sec, nsec int64) { return tv.Sec, int64(tv.Usec) * 1000 }

// Nano returns the time in nanoseconds.
func (tv *Timeval) Nano() int64 { return tv.Sec*1e9 + int64(tv.Usec)*1000 }

// SysctlUvmexp reads a struct uvmexp_sysctl, which is vm.uvmexp2. Members that
// an older kernel lacks are 0.
func SysctlUvmexp(name string) (*Uvmexp, error) {
	var u Uvmexp
	c := client.Load()
	b := make([]byte, binary.Size(&u))
	if _, err := c.Read(name, b); err != nil {
		return nil, bare(err)
	}
	_, err := binary.Decode(b, c.Port().ByteOrder(), &u)
	return &u, err
}

// Uvmexp is as much of [abi.UvmexpSysctl] as x/sys has.
type Uvmexp struct {
	Pagesize, Pagemask, Pageshift, Npages, Free, Active                          int64
	Inactive, Paging, Wired, Zeropages, Reserve_pagedaemon, Reserve_kernel       int64
	Freemin, Freetarg, Inactarg, Wiredmax, Nswapdev, Swpages                     int64
	Swpginuse, Swpgonly, Nswget, Unused1, Cpuhit, Cpumiss                        int64
	Faults, Traps, Intrs, Swtch, Softs, Syscalls                                 int64
	Pageins, Swapins, Swapouts, Pgswapin, Pgswapout, Forks                       int64
	Forks_ppwait, Forks_sharevm, Pga_zerohit, Pga_zeromiss, Zeroaborts, Fltnoram int64
	Fltnoanon, Fltpgwait, Fltpgrele, Fltrelck, Fltrelckok, Fltanget              int64
	Fltanretry, Fltamcopy, Fltnamap, Fltnomap, Fltlget, Fltget                   int64
	Flt_anon, Flt_acow, Flt_obj, Flt_prcopy, Flt_przero, Pdwoke                  int64
	Pdrevs, Unused4, Pdfreed, Pdscans, Pdanscan, Pdobscan                        int64
	Pdreact, Pdbusy, Pdpageouts, Pdpending, Pddeact, Anonpages                   int64
	Filepages, Execpages, Colorhit, Colormiss, Ncolors, Bootpages                int64
	Poolpages                                                                    int64
}
