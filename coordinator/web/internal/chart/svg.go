package chart

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"image"
	"image/color"
	"math"
	"strconv"
	"strings"
	"unicode"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// svg is a [vg.Canvas] for what charts draw: straight lines and text. Its origin is at the bottom left.
type svg struct {
	out    bytes.Buffer
	height vg.Length
	pen
	saved []pen
}

type pen struct {
	color  color.NRGBA
	width  vg.Length
	dashed bool
	anchor Anchor
	origin vg.Point
	angle  float64
}

func newSVG(width, height float64, title string) *svg {
	s := &svg{height: vg.Length(height), pen: pen{color: Ink, width: 1}}
	fmt.Fprintf(&s.out, `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %[1]g %[2]g" width="%[1]g" height="%[2]g" `+
		`font-family="Helvetica, Arial, 'Liberation Sans', sans-serif" font-size="%d" stroke-linejoin="round" aria-label="`, width, height, small)
	s.escape(title)
	fmt.Fprintf(&s.out, `"><rect width="%g" height="%g" fill="#fff"/>`, width, height)
	return s
}

func (s *svg) end() string { return s.out.String() + "</svg>" }

// escape is the only way by which a name enters the picture.
func (s *svg) escape(text string) { _ = xml.EscapeText(&s.out, []byte(text)) } // a buffer does not fail

func (s *svg) SetLineWidth(w vg.Length)                     { s.width = w }
func (s *svg) SetLineDash(pattern []vg.Length, _ vg.Length) { s.dashed = len(pattern) > 0 }
func (s *svg) SetColor(c color.Color)                       { s.color = color.NRGBAModel.Convert(c).(color.NRGBA) }
func (s *svg) Rotate(angle float64)                         { s.angle += angle }
func (s *svg) Translate(by vg.Point)                        { s.origin = s.absolute(by) }
func (s *svg) Push()                                        { s.saved = append(s.saved, s.pen) }
func (s *svg) Pop()                                         { s.pen, s.saved = s.saved[len(s.saved)-1], s.saved[:len(s.saved)-1] }
func (s *svg) Stroke(p vg.Path)                             { s.stroke(p, Style{s.color, float64(s.width), s.dashed}) }
func (s *svg) Fill(p vg.Path)                               { s.fill(p, s.color) }
func (s *svg) Scale(_, _ float64)                           { panic("chart: no mark scales the canvas") }
func (s *svg) DrawImage(vg.Rectangle, image.Image)          { panic("chart: no mark is an image") }

func (s *svg) FillString(f font.Face, at vg.Point, text string) {
	s.text(s.absolute(at), text, s.color, s.anchor, float64(f.Font.Size))
}

func (s *svg) absolute(p vg.Point) vg.Point {
	if s.angle != 0 {
		sin, cos := math.Sincos(s.angle)
		p = vg.Point{X: p.X*vg.Length(cos) - p.Y*vg.Length(sin), Y: p.X*vg.Length(sin) + p.Y*vg.Length(cos)}
	}
	return s.origin.Add(p)
}

// number writes a length to a tenth of a pixel.
func (s *svg) number(v vg.Length) {
	tenths, b := int64(math.Round(float64(v)*10)), s.out.AvailableBuffer()
	if tenths < 0 {
		tenths, b = -tenths, append(b, '-')
	}
	if b = strconv.AppendInt(b, tenths/10, 10); tenths%10 != 0 {
		b = append(b, '.', byte('0'+tenths%10))
	}
	s.out.Write(b)
}

func (s *svg) point(before byte, p vg.Point) {
	s.out.WriteByte(before)
	s.number(p.X)
	s.out.WriteByte(' ')
	s.number(s.height - p.Y)
}

func (s *svg) paint(attribute string, c color.NRGBA) {
	fmt.Fprintf(&s.out, ` %s="#%06x"`, attribute, int(c.R)<<16|int(c.G)<<8|int(c.B))
	if c.A != 0xff {
		fmt.Fprintf(&s.out, ` %s-opacity="%.2f"`, attribute, float64(c.A)/0xff)
	}
}

func (s *svg) path(p vg.Path) {
	s.out.WriteString(`<path d="`)
	for _, part := range p {
		switch part.Type {
		case vg.MoveComp:
			s.point('M', s.absolute(part.Pos))
		case vg.LineComp:
			s.point(' ', s.absolute(part.Pos))
		case vg.CloseComp:
			s.out.WriteByte('Z')
		}
	}
	s.out.WriteByte('"')
}

func (s *svg) fill(p vg.Path, c color.NRGBA) {
	s.path(p)
	s.paint("fill", c)
	s.out.WriteString("/>")
}

func (s *svg) outline(style Style, more string) {
	s.paint("stroke", style.Color)
	s.out.WriteString(` fill="none" stroke-width="`)
	s.number(vg.Length(style.Width))
	s.out.WriteString(`"` + more + "/>")
}

func (s *svg) stroke(p vg.Path, style Style) {
	if len(p) == 0 || style.Width <= 0 {
		return
	}
	s.path(p)
	if style.Dashed {
		s.outline(style, ` stroke-dasharray="5 3"`)
	} else {
		s.outline(style, "")
	}
}

func (s *svg) segment(from, to vg.Point, style Style) {
	s.stroke(vg.Path{{Type: vg.MoveComp, Pos: from}, {Type: vg.LineComp, Pos: to}}, style)
}

// dots draws each as the caps of a line of almost no length, which takes a dozen bytes.
func (s *svg) dots(at []vg.Point, style Style) {
	if len(at) == 0 {
		return
	}
	s.out.WriteString(`<path d="`)
	for _, p := range at {
		s.point('M', p)
		s.out.WriteString("h.01")
	}
	s.out.WriteByte('"')
	if style.Dashed {
		s.outline(style, ` stroke-linecap="square"`)
	} else {
		s.outline(style, ` stroke-linecap="round"`)
	}
}

func (s *svg) text(at vg.Point, text string, c color.NRGBA, anchor Anchor, size float64) {
	s.out.WriteString(`<text transform="translate`)
	s.point('(', at)
	s.out.WriteByte(')')
	if s.angle != 0 {
		fmt.Fprintf(&s.out, " rotate(%.0f)", -s.angle*180/math.Pi)
	}
	s.out.WriteByte('"')
	if s.paint("fill", c); anchor != "" {
		s.out.WriteString(` text-anchor="` + string(anchor) + `"`)
	}
	if size != small {
		fmt.Fprintf(&s.out, ` font-size="%g"`, size)
	}
	// A reader who lacks the fonts gets a wider one, in which more than a number would outgrow its place.
	if len(text) > 5 || strings.ContainsFunc(text, unicode.IsLetter) {
		fmt.Fprintf(&s.out, ` textLength="%.1f" lengthAdjust="spacingAndGlyphs"`, Width(text, size))
	}
	s.out.WriteByte('>')
	s.escape(text)
	s.out.WriteString("</text>")
}

func (s *svg) label(at vg.Point, text string, l Lettering) {
	if at = at.Add(vg.Point{X: vg.Length(l.Right), Y: -0.35 * small}); l.Backed {
		back := vg.Rectangle{Min: at.Add(vg.Point{X: -2, Y: -3}), Max: at.Add(vg.Point{X: vg.Length(Width(text, small) + 2), Y: small - 1})}
		s.fill(back.Path(), Fade(White, 0.88))
	}
	s.text(at, text, l.Color, l.Anchor, small)
}

func (s *svg) open(href, tip string) {
	if href == "" {
		s.out.WriteString("<g><title>")
	} else {
		s.out.WriteString(`<a href="`)
		s.escape(href)
		s.out.WriteString(`"><title>`)
	}
	s.escape(tip)
	s.out.WriteString("</title>")
}

func (s *svg) close(href string) {
	if href == "" {
		s.out.WriteString("</g>")
	} else {
		s.out.WriteString("</a>")
	}
}
