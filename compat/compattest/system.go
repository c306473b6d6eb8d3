package compattest

import (
	"math"
	"strings"
	"sync"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/system"
)

// Ask makes the machine an [abi.System]. It counts a question, and passes it through the faults to the kernel.
func (m *Machine) Ask(q abi.Question) (reply []byte, err error) {
	m.catchUp()
	m.mu.Lock()
	m.calls++
	m.mu.Unlock()
	r := requestFor(q)
	_, err = m.answererFor(&r, func(k abi.Kernel, _ abi.Request) (_ int, err error) {
		reply, err = abi.Ask(k, q)
		return 0, err
	})(r)
	return reply, err
}

// requestFor stands for a question among the faults, under a number that no node has.
func requestFor(q abi.Question) abi.Request {
	return abi.Request{MIB: []int32{math.MinInt32, int32(q.Call)}, Data: []byte(q.Path)}
}

// FailCall is [Machine.Fail] for a call that is no sysctl. Clear("") ends it.
//
//	m.FailCall(abi.CallEnvsys, abi.EACCES, compattest.Always)
func (m *Machine) FailCall(call abi.Call, errno abi.Errno, calls int) {
	m.addFault(&fault{mib: requestFor(abi.Question{Call: call}).MIB, left: calls, answer: failWith(errno)})
}

// HangFileSystem makes the file system on a directory stop answering, as NFS does
// when its server dies. Calls that ask it wait until resume is called or the test ends.
func (m *Machine) HangFileSystem(dir string) (resume func()) {
	back := make(chan struct{})
	resume = sync.OnceFunc(func() { close(back) })
	m.t.Cleanup(resume)
	m.addFault(&fault{
		mib: requestFor(abi.Question{Call: abi.CallStatvfs}).MIB, left: Always, lasting: true,
		only: func(r *abi.Request) bool {
			return strings.HasPrefix(string(r.Data)+"/", strings.TrimSuffix(dir, "/")+"/")
		},
		answer: func(r abi.Request, next answerer) (int, error) {
			<-back
			return next(r)
		},
	})
	return resume
}

func (m *Machine) setAnswer(call abi.Call, a compat.Answer) {
	m.t.Helper()
	m.change(func() error { return m.Kernel.SetAnswer(call, a) })
}

// setAnswerRecords makes records the answer to a call.
func setAnswerRecords[T any, P record.Struct[T]](m *Machine, call abi.Call, records ...T) {
	m.t.Helper()
	data, err := system.Encode[T, P](m.Port(), records...)
	m.must(err)
	m.setAnswer(call, compat.Answer{Data: data})
}

// setOrAdd gives a leaf a value, and makes it on a machine that lacks it.
func (m *Machine) setOrAdd(name string, v compat.Value) {
	m.t.Helper()
	if _, err := m.Kernel.Find(name); err != nil {
		m.Add(name, v)
	} else {
		m.Set(name, v)
	}
}
