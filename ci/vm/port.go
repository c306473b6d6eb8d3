package vm

import (
	"debug/elf"
	"slices"
	"strings"
)

// A port is all that differs between the machines.
type port struct {
	goarch  string
	name    string // NetBSD's, and its directory on a mirror
	machine elf.Machine
	kernel  string // the file in a release

	qemu   string
	debian string // the package that has it
	board  string
	cpu    string

	// The most that the port's GENERIC kernel can use on the board; 0 for no limit.
	maxCPUs, maxMemoryMiB int

	// alsoRuns is the processor whose programs the kernel runs through COMPAT_NETBSD32.
	alsoRuns elf.Machine

	// wrap says that the kernel is started through package bootimage, which
	// disables these drivers. They spend seconds looking for absent devices.
	wrap    bool
	disable []string

	// virtio is the -device of a virtio device, with verbs for its kind and its
	// number. Disk number 0 is the guest's unit firstDisk.
	virtio    string
	firstDisk uint32

	devices deviceNumbers
}

// deviceNumbers are a port's major numbers, and how it numbers disks.
type deviceNumbers struct {
	console, tty, memory, random, descriptor uint32
	log, symbols, packetFilter, sensors      uint32
	blockDisk, rawDisk                       uint32
	minorsPerDisk, wholeDisk                 uint32
}

const (
	pcBoard   = "q35,sata=off,smbus=off,usb=off"
	pcVirtio  = "virtio-%s-pci,addr=1%d,romfile="
	armVirtio = "virtio-%s-device,bus=virtio-mmio-bus.%d"
)

var (
	pcDrivers   = []string{"pckbc", "fdc", "lpt", "vmt", "pcppi", "attimer", "vga", "isapnp", "wdc"}
	isaEthernet = strings.Fields("ai ate bicc cs ec ef eg el ep fmv ix iy lc ne nele sm tr we")
	armDevices  = deviceNumbers{2, 3, 0, 52, 34, 5, 105, 32, 101, 92, 92, 8, 2}
)

// The x86 processors have no AVX: signals corrupt its state in Go programs.
var ports = []*port{{
	goarch: "amd64", name: "amd64", machine: elf.EM_X86_64, kernel: "netbsd-GENERIC.gz",
	qemu: "qemu-system-x86_64", debian: "qemu-system-x86",
	board: pcBoard, cpu: "qemu64,+ssse3,+sse4.1,+sse4.2,+popcnt",
	maxCPUs: 255, alsoRuns: elf.EM_386,
	wrap: true, disable: pcDrivers, virtio: pcVirtio,
	devices: deviceNumbers{0, 1, 2, 46, 22, 7, 85, 23, 67, 19, 69, 16, 3},
}, {
	goarch: "386", name: "i386", machine: elf.EM_386, kernel: "netbsd-GENERIC.gz",
	qemu: "qemu-system-i386", debian: "qemu-system-x86",
	board: pcBoard, cpu: "qemu32",
	maxCPUs: 32, maxMemoryMiB: 2815, // of any more, q35 puts all but 2 GiB above 4 GiB
	wrap: true, disable: slices.Concat(pcDrivers, isaEthernet), virtio: pcVirtio,
	devices: deviceNumbers{0, 1, 2, 46, 22, 7, 101, 23, 67, 19, 69, 8, 3},
}, {
	goarch: "arm64", name: "evbarm-aarch64", machine: elf.EM_AARCH64, kernel: "netbsd-GENERIC64.img.gz",
	qemu: "qemu-system-aarch64", debian: "qemu-system-arm",
	board: "virt", cpu: "cortex-a57",
	maxCPUs: 256, alsoRuns: elf.EM_ARM,
	virtio: armVirtio, firstDisk: 4, devices: armDevices,
}, {
	goarch: "arm", name: "evbarm-earmv7hf", machine: elf.EM_ARM, kernel: "netbsd-GENERIC.ub.gz",
	qemu: "qemu-system-arm", debian: "qemu-system-arm",
	board: "virt", cpu: "cortex-a15",
	maxCPUs: 8, maxMemoryMiB: 3072, // the board's memory starts at 1 GiB
	virtio: armVirtio, firstDisk: 4, devices: armDevices,
}}

// portOf returns nil for a processor that has no port here.
func portOf(machine elf.Machine) *port {
	for _, p := range ports {
		if p.machine == machine {
			return p
		}
	}
	return nil
}
