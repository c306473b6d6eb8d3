package snapshot_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

func ExampleRead() {
	text := `{"name":"hw.ncpu","type":"int","value":4}`
	k, err := snapshot.Read(strings.NewReader(text), "machine.jsonl", compat.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mibinfo.New(k).Int("hw.ncpu"))
	// Output: 4 <nil>
}
