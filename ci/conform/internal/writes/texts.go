package writes

import (
	"fmt"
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

// texts returns the texts to write to a string.
func (c *Chooser) texts(n *Node) []string {
	texts := []string{fmt.Sprint("word", c.IntN(1000))}
	if !n.Handler {
		return texts
	}
	words := strings.Fields(c.text(n.Name[:strings.LastIndexByte(n.Name, '.')+1] + "available"))
	if p := precautions[n.Variable]; p.choices != nil {
		for _, match := range p.choices.FindAllStringSubmatch(c.text(p.choicesIn), -1) {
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
