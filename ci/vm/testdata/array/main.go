// Array has more data than NetBSD lets a program have by default.
package main

var array [300 << 20]byte

func main() {
	for i := 0; i < len(array); i += 1 << 20 {
		array[i] = 1
	}
	println(array[299<<20])
}
