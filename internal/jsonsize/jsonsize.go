// Package jsonsize measures JSON without decoding it, so that a body which would
// take far more memory than its length suggests can be refused first.
package jsonsize

// Size is exact for valid JSON, except that an empty list or object counts as two values.
type Size struct {
	Values     int
	Containers int // lists and objects
	Depth      int
}

// Of measures text, which need not be valid.
func Of(text []byte) Size {
	size, depth, quoted := Size{Values: 1}, 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '"':
			quoted = !quoted
		case quoted && c == '\\':
			i++
		case quoted:
		case c == ',':
			size.Values++
		case c == '{', c == '[':
			depth++
			size = Size{size.Values + 1, size.Containers + 1, max(size.Depth, depth)}
		case c == '}', c == ']':
			depth--
		}
	}
	return size
}
