// Nothing is the program of the benchmarks. Unlike probe, it has no packages to initialize.
package main

func main() {}
