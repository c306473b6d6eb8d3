package compat

import "github.com/nbsysctl/nbsysctl/abi"

const (
	cpuTimeSize = abi.CPUSTATES * 8
	cpuIDSize   = 8
)

// refuseWrite is the end of a handler that passes its reply to the ordinary read.
func (c *Call) refuseWrite() error {
	if len(c.New) > 0 {
		return abi.EPERM
	}
	return nil
}

// serveCPUTimes answers kern.cp_time. Kernel quirk: a probe, or a buffer of
// exactly one set, gets the sum, and any other buffer a set for each CPU.
func (c *Call) serveCPUTimes(rows []Row) error {
	if len(c.Args) > 0 || c.Old != nil && len(c.Old) != cpuTimeSize {
		return c.serveCPUs(rows)
	}
	if err := c.refuseWrite(); err != nil {
		return err
	}
	for at := 0; at < len(c.Old); at += 8 {
		var sum uint64
		for _, row := range rows {
			sum += readBits(c.k.port, abi.CTLTYPE_QUAD, row.Data[at:])
		}
		c.k.port.ByteOrder().PutUint64(c.Old[at:], sum)
	}
	c.Len = cpuTimeSize
	return nil
}

// serveCPUs answers with the rows of all CPUs, or of the one in the argument.
func (c *Call) serveCPUs(rows []Row) error {
	switch {
	case len(c.Args) > 1:
		return abi.EINVAL
	case len(c.Args) == 0:
	case c.Args[0] < 0 || int(c.Args[0]) >= len(rows):
		return abi.ENOENT
	default:
		rows = rows[c.Args[0]:][:1]
	}
	if err := c.refuseWrite(); err != nil {
		return err
	}
	c.Len = 0
	for _, row := range rows {
		copy(c.Old[min(c.Len, len(c.Old)):], row.Data)
		c.Len += len(row.Data)
	}
	return nil
}

// serveMemory answers vm.uvmexp2. Kernel quirk: it cuts the record to the length
// passed in, without an error, and even in a probe.
func (c *Call) serveMemory(record []byte) error {
	if len(c.Args) > 0 {
		return abi.EINVAL
	}
	if err := c.refuseWrite(); err != nil {
		return err
	}
	c.Reply(record[:min(max(c.Len, 0), len(record))])
	return nil
}

// serveDrivers answers kern.drivers. Kernel quirk: it ignores arguments and writes.
func (c *Call) serveDrivers(rows []Row) error {
	a := array{out: c.Old, size: int64(new(abi.KinfoDrivers).Size(c.k.port)), count: int64(len(rows))}
	for _, row := range rows {
		a.add(row.Data)
	}
	return c.endCopied(&a, 0)
}

// serveDisks answers hw.iostats: size. Without one, a record is only its name.
// Kernel quirk: a short buffer is no error.
func (c *Call) serveDisks(rows []Row) error {
	if c.New != nil {
		return abi.EPERM
	}
	a := array{out: c.Old, size: abi.IOSTATNAMELEN, count: int64(len(rows))}
	if len(c.Args) > 0 {
		a.size = int64(uint32(c.Args[0]))
	}
	for _, row := range rows {
		a.add(row.Data)
	}
	_ = c.endCopied(&a, 0)
	return nil
}

// serveDiskNames answers hw.disknames and hw.iostatnames. Kernel quirk: it stops
// without an error at a name that does not fit, and writes a NUL that only a
// probe counts.
func (c *Call) serveDiskNames(rows []Row) error {
	switch {
	case c.New != nil:
		return abi.EPERM
	case len(c.Args) > 0:
		return abi.EINVAL
	}
	c.Len = 0
	for i, row := range rows {
		if c.Old == nil {
			c.Len += len(row.Data) + 1
			continue
		}
		start := c.Len + min(i, 1)
		end := start + len(row.Data)
		if end >= len(c.Old) {
			break
		}
		c.Old[c.Len] = ' '
		copy(c.Old[start:], row.Data)
		c.Old[end], c.Len = 0, end
	}
	return nil
}
