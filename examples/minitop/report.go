package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

func report(w io.Writer, c *mibinfo.Client) error {
	procs, err := tables.Processes(c)
	if err != nil {
		return err
	}
	if err := summary(w, c, len(procs)); err != nil {
		return err
	}
	return list(w, c, procs)
}

func summary(w io.Writer, c *mibinfo.Client, processes int) error {
	load, loadErr := tables.LoadAverage(c)
	boot, bootErr := tables.BootTime(c)
	cpu, cpuErr := tables.TotalCPU(c)
	mem, memErr := tables.MemoryUsage(c)
	if err := cmp.Or(loadErr, bootErr, cpuErr, memErr); err != nil {
		return err
	}
	user, system := (cpu.User + cpu.Nice).Seconds(), (cpu.System + cpu.Interrupt).Seconds()
	percent := 100 / (user + system + cpu.Idle.Seconds())

	fmt.Fprintf(w, "up since %s, %d processes, load %.2f %.2f %.2f\n",
		boot.UTC().Format(time.RFC3339), processes, load.One, load.Five, load.Fifteen)
	fmt.Fprintf(w, "cpu since boot: %.1f%% user, %.1f%% system, %.1f%% idle\n",
		user*percent, system*percent, cpu.Idle.Seconds()*percent)
	_, err := fmt.Fprintf(w, "memory: %dM total, %dM available; swap: %dM total, %dM used\n\n",
		mem.Total>>20, mem.Available>>20, mem.SwapTotal>>20, mem.SwapUsed>>20)
	return err
}

// list prints the processes, the busiest first.
func list(w io.Writer, c *mibinfo.Client, procs []tables.Process) error {
	slices.SortFunc(procs, func(a, b tables.Process) int {
		return cmp.Or(cmp.Compare(b.CPUPercent, a.CPUPercent), cmp.Compare(a.PID, b.PID))
	})
	out := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(out, "PID\tUID\tSTATE\t%CPU\tRSS\tTIME\tCOMMAND")
	for _, p := range procs {
		args, err := tables.Args(c, p.PID)
		if errors.Is(err, tables.ErrProcessGone) && p.State != tables.Zombie {
			continue // it has exited since the table was read
		}
		command := strings.Join(args, " ")
		if command == "" {
			command = "(" + p.Name + ")" // the kernel's own, a zombie, or hidden from us
		}
		fmt.Fprintf(out, "%d\t%d\t%v\t%.1f\t%dK\t%v\t%s\n", p.PID, p.UID, p.State, p.CPUPercent,
			p.Resident>>10, p.CPUTime().Round(10*time.Millisecond), printable(command))
	}
	return out.Flush()
}

// printable keeps another user's command line from driving our terminal.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return '?'
		}
		return r
	}, s)
}
