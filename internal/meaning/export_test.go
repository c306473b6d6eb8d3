package meaning

// Matches tells whether a line's name stands for a node.
var Matches = matches

// Files returns the text of all files.
func Files() string {
	text := common
	files, _ := rest.ReadDir("text")
	for _, file := range files {
		b, _ := rest.ReadFile("text/" + file.Name())
		text += string(b)
	}
	return text
}
