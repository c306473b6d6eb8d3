package writes

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// usualTexts are near misses and hits for the kernel's paths, core files, keys
// and hash functions.
var usualTexts = []string{
	"", " ", "/", "/a:/b", "/a:", "/a:b", "core", "%n.core", "/var/core", "hardcore", "'", "a'b''c'\x01'\x02",
	"zero", "curcpu", "toeplitz", "toeplitz-othercpus", "toeplitz-",
}

// timecounter matches one whose quality is not negative. The others may stop the clock.
var timecounter = regexp.MustCompile(`(\S+)\(q=\d`)

// texts returns the texts to write to a string.
func (c *Chooser) texts(n *Node) []string {
	texts := []string{fmt.Sprint("word", c.IntN(1000))}
	if !n.Handler {
		return texts
	}
	words := strings.Fields(c.text(n.Name[:strings.LastIndexByte(n.Name, '.')+1] + "available"))
	if n.Name == "kern.timecounter.hardware" {
		for _, match := range timecounter.FindAllStringSubmatch(c.text("kern.timecounter.choice"), -1) {
			words = append(words, match[1])
		}
	}
	for _, word := range words {
		texts = append(texts, word, word[:len(word)-1], word+" ", strings.ToUpper(word))
	}
	if n.Size > 1 {
		texts = append(texts, "/"+strings.Repeat("x", int(n.Size)-2))
	}
	return slices.Concat(texts, usualTexts, []string{c.text(n.Name)})
}

// text returns the text of any node of the model, or "".
func (c *Chooser) text(name string) string {
	node, err := c.model.Find(name)
	if err != nil {
		return ""
	}
	return scalar.Text(c.read(node.MIB()))
}
