package sensors_test

import (
	"fmt"
	"log"

	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/sensors"
)

func ExampleRead() {
	c := mibinfo.New(stock.New(stock.Options{})) // on NetBSD: mibinfo.Default()
	list, err := sensors.Read(c)
	if err != nil {
		log.Fatal(err)
	}
	for _, s := range list {
		if s.Kind == sensors.Temperature && s.State != sensors.Invalid {
			fmt.Printf("%s %s: %.1f °C, %s\n", s.Device, s.Name, s.Value, s.State)
		}
	}
	fmt.Println(len(list), "sensors")
	// Output: 0 sensors
}
