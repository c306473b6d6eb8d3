package vet_test

import (
	"context"
	"fmt"
	"log"

	"github.com/nbsysctl/nbsysctl/gen/vet"
)

func ExampleEmit() {
	definitions, err := vet.Emit(context.Background(), vet.Options{Ports: []string{"arm"}}, "struct timespec")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(definitions[0].Source)
	// Output:
	// //nbconform:c struct timespec
	// type Timespec struct {
	// 	Sec  int64
	// 	Nsec int32
	// 	_    [4]byte
	// }
}
