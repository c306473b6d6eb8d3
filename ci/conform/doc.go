// Package conform checks any [abi.Kernel] against NetBSD's sysctl interface, as
// testing/fstest does for a file system:
//
//	if err := conform.TestKernel(conform.Emulated(k)); err != nil {
//		t.Fatal(err)
//	}
//
// [TestKernel] and [Run] check the interface's rules one by one, whatever nodes
// the tree has. [Compare] sends a kernel and the emulator the same random
// requests, and returns a trace that reproduces their first difference.
//
// A [Target] names the kernel: [Host], [Emulated], or one of your own. Only a
// target that is Disposable is changed, and then only in nodes that are made for
// the purpose and removed afterwards. Nothing else may create or destroy nodes
// meanwhile.
package conform
