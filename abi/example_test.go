package abi_test

import (
	"errors"
	"fmt"
	"io/fs"
	"log"

	"github.com/nbsysctl/nbsysctl/abi"
)

// The value of kern.boottime from a 32-bit machine, read on any host.
func Example() {
	reply := []byte{0x00, 0xf1, 0x53, 0x65, 0, 0, 0, 0, 0x00, 0x65, 0xcd, 0x1d}
	var boot abi.Timespec
	if err := boot.Decode(abi.I386, reply); err != nil {
		log.Fatal(err)
	}
	fmt.Println(boot.Sec, boot.Nsec)
	fmt.Println(boot.Decode(abi.AMD64, reply))
	// Output:
	// 1700000000 500000000
	// struct timespec: data too short: 12 bytes, need 16 on amd64
}

func ExampleNode() {
	request := abi.Node{
		Flags: abi.MakeFlags(abi.CTLTYPE_INT, abi.CTLFLAG_READWRITE|abi.CTLFLAG_IMMEDIATE),
		Num:   abi.CTL_CREATE,
		Name:  "answer",
		Int:   42,
		Size:  4,
	}
	var record [abi.SizeofNode]byte
	if err := request.Encode(abi.SPARC64, record[:]); err != nil {
		log.Fatal(err)
	}

	var n abi.Node
	if err := n.Decode(abi.SPARC64, record[:]); err != nil {
		log.Fatal(err)
	}
	fmt.Println(n.Name, n.Flags, n.Int)
	// Output: answer int|readwrite|immediate 42
}

func ExampleDescs() {
	reply := []byte("\x01\x00\x00\x00\x07\x00\x00\x00\x06\x00\x00\x00First\x00\x00\x00" +
		"\x02\x00\x00\x00\x08\x00\x00\x00\x07\x00\x00\x00Second\x00\x00")
	for d, err := range abi.Descs(abi.AMD64, reply) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%d %s\n", d.Num, d.Text)
	}
	// Output:
	// 1 First
	// 2 Second
}

func ExampleErrno() {
	var err error = abi.ENOENT
	fmt.Println(err)
	fmt.Println(errors.Is(err, fs.ErrNotExist))
	// Output:
	// No such file or directory
	// true
}

func ExamplePort_Constant() {
	fmt.Println(abi.AMD64.Constant("CPU_BOOTED_KERNEL"))
	fmt.Println(abi.ARM.Constant("CPU_BOOTED_KERNEL"))
	// Output:
	// 5 true
	// 3 true
}
