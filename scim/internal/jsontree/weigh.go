package jsontree

import "fmt"

// Outside text may have freeValues, and one more for each bytesPerValue of its length.
const (
	freeValues    = 20_000
	bytesPerValue = 8
)

// ParseRequest is Parse for outside text. It counts the values before it builds any,
// because the tree of a text that is little but commas takes forty times its size.
func ParseRequest(text []byte) (*Node, error) {
	if limit := min(maxValues, freeValues+len(text)/bytesPerValue); len(text) > limit && hasMoreValues(text, limit) {
		return nil, fmt.Errorf("%w: it has more than %d values", ErrTooLarge, limit)
	}
	return Parse(text)
}

// hasMoreValues counts an empty list or object twice. It stops where Parse will refuse the depth.
func hasMoreValues(text []byte, limit int) bool {
	values, depth, quoted := 1, 0, false
	for i := 0; i < len(text) && values <= limit && depth <= maxDepth; i++ {
		switch c := text[i]; {
		case c == '"':
			quoted = !quoted
		case quoted && c == '\\':
			i++
		case quoted:
		case c == ',':
			values++
		case c == '[' || c == '{':
			values, depth = values+1, depth+1
		case c == ']' || c == '}':
			depth--
		}
	}
	return values > limit
}
