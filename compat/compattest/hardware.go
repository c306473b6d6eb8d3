package compattest

import (
	"errors"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/system"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// SetHardware sets the machine's vendor, product and firmware in machdep.dmi,
// whose nodes it makes where they are missing.
func (m *Machine) SetHardware(h tables.Hardware) {
	m.t.Helper()
	if before, err := tables.HardwareInfo(m.reader()); err == nil && before == h {
		return // also where it came from hw.model
	}
	for _, dmi := range [][2]string{
		{"system-vendor", h.Vendor}, {"system-product", h.Product}, {"system-version", h.Version},
		{"board-vendor", h.BoardVendor}, {"board-product", h.BoardProduct},
		{"bios-vendor", h.BIOSVendor}, {"bios-version", h.BIOSVersion}, {"bios-date", h.BIOSDate},
	} {
		if before, _ := m.reader().String("machdep.dmi." + dmi[0]); before != dmi[1] {
			m.setOrAdd("machdep.dmi."+dmi[0], compat.String(dmi[1]))
		}
	}
}

// setCPUStatus sets what /dev/cpuctl and hw.ncpuonline say of the CPUs.
func (m *Machine) setCPUStatus(cpus []tables.CPUTimes) {
	m.t.Helper()
	if slices.ContainsFunc(cpus, func(cpu tables.CPUTimes) bool { return cpu.Status == tables.CPUUnknown }) {
		m.setAnswer(abi.CallCpuctl, compat.Answer{LeftOut: "the test has made the CPUs' status unknown"})
		m.follow("hw.ncpuonline", compat.Int(int32(min(m.kernelInt("hw.ncpuonline", 1), int64(len(cpus)-1)))))
		return
	}
	states, _ := system.Read[abi.Cpustate](m.Kernel, abi.Question{Call: abi.CallCpuctl})
	for id := uint32(len(states)); int(id) < len(cpus); id++ {
		states = append(states, abi.Cpustate{Id: id, Hwid: id, Intr: 1, Intrcnt: 1})
	}
	var online int32
	for i, cpu := range cpus {
		if states[i].Online = 0; cpu.Status == tables.CPUOnline {
			states[i].Online, online = 1, online+1
		}
	}
	setAnswerRecords(m, abi.CallCpuctl, states[:len(cpus)]...)
	m.follow("hw.ncpuonline", compat.Int(online))
}

// checkCPUStatus refuses what a kernel refuses.
func checkCPUStatus(cpus []tables.CPUTimes) error {
	if len(cpus) > 0 && !slices.ContainsFunc(cpus, func(cpu tables.CPUTimes) bool { return cpu.Status != tables.CPUOffline }) {
		return errors.New("the last CPU cannot go offline")
	}
	return nil
}
