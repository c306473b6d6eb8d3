package gen_test

import (
	"fmt"
	"log"

	"github.com/nbsysctl/nbsysctl/gen"
)

func ExampleABI_Layout() {
	a, err := gen.Builtin("armeb")
	if err != nil {
		log.Fatal(err)
	}
	l, _ := a.Layout("timespec")
	for _, m := range l.Members {
		fmt.Println(m.Type, m.Path, "at", m.Offset)
	}
	fmt.Println(l.Size, "bytes")
	// Output:
	// time_t tv_sec at 0
	// long tv_nsec at 8
	// 16 bytes
}

func ExampleCompare() {
	amd64, err := gen.Builtin("amd64")
	if err != nil {
		log.Fatal(err)
	}
	i386, err := gen.Builtin("i386")
	if err != nil {
		log.Fatal(err)
	}
	for _, c := range gen.Compare(amd64, i386) {
		if c.Name == "loadavg" {
			fmt.Println(c.Text)
		}
	}
	// Output:
	// loadavg.fscale: moved from offset 16 to 12
	// loadavg.fscale: changed from int64 to int32
	// struct loadavg: size changed from 24 to 16
}
