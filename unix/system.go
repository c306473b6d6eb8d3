package unix

import "github.com/nbsysctl/nbsysctl/abi"

// Ask makes the system calls that answer a question. It never makes one that the
// running kernel lacks, since NetBSD would end the program for that; the error is
// then ENOSYS.
func (Kernel) Ask(q abi.Question) ([]byte, error) { return ask(q) }
