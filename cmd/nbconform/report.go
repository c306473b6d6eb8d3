package main

import (
	"bufio"
	"cmp"
	"fmt"
	"io"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// A report is what a command found. Its exported fields are its form for --json.
//
// To give a command --json, call offerJSON before run, and end with conclude.
// Under --json, whatever else the command writes to c.out is dropped.
type report interface {
	print(io.Writer)
	differs() bool
}

type jsonOutput struct {
	wanted bool
	report report
}

func (c *command) offerJSON() {
	c.json = new(jsonOutput)
	c.flags.BoolVar(&c.json.wanted, "json", false, "print one JSON object in place of the text")
}

func (c *command) wantsJSON() bool { return c.json != nil && c.json.wanted }

// conclude prints a report, which trouble may have cut short, and returns the
// command's result.
func (c *command) conclude(r report, trouble error) error {
	if c.wantsJSON() {
		c.json.report = r
	} else {
		w := bufio.NewWriter(c.out)
		r.print(w)
		trouble = cmp.Or(trouble, w.Flush())
	}
	if trouble == nil && r.differs() {
		return errDifferent
	}
	return trouble
}

// withJSON runs a command's body. Under --json it then prints the one object,
// also after trouble, so that no reader takes silence for a pass.
func (c *command) withJSON(body func() error) error {
	if !c.wantsJSON() {
		return body()
	}
	out := c.out
	c.out = io.Discard
	err := body()
	object := struct {
		Command string `json:"command"`
		Status  string `json:"status"`
		Error   string `json:"error,omitempty"`
		Report  report `json:"report"`
	}{Command: c.name, Status: "equal", Report: c.json.report}
	if err == errDifferent {
		object.Status = "different"
	} else if err != nil {
		object.Status, object.Error = "trouble", err.Error()
	}
	encoder := jsontext.NewEncoder(out, jsontext.WithIndent("  "), jsontext.AllowInvalidUTF8(true))
	return cmp.Or(json.MarshalEncode(encoder, object), err)
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
