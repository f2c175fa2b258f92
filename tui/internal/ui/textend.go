package ui

// ShowEnd scrolls to so many lines above the last screenful, for text whose
// newest line is its last. Call it after Push.
func (p *TextPage) ShowEnd(above int) {
	p.scroll(len(p.lines))
	p.scroll(-above)
}

// FindLast points to the last line that holds text, and lets n and N go on from there.
func (p *TextPage) FindLast(text string) error {
	p.sought = text
	return p.find(len(p.lines)-1, -1)
}
