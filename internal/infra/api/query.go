package api

import (
	"net/url"
	"strconv"

	"github.com/szsweep/szsweep/internal/lib/fault"
)

// fields returns pointers to the query's fields, by type and by the name of their URL parameter.
func (q *Query) fields() (texts map[string]*string, numbers map[string]*int, flags map[string]*bool) {
	texts = map[string]*string{
		"subject": &q.Subject, "target": &q.Target, "scope": &q.Scope,
		"trial": &q.Trial, "filter": &q.Filter, "sort": &q.Sort,
	}
	numbers = map[string]*int{"top": &q.Top, "offset": &q.Offset, "limit": &q.Limit}
	flags = map[string]*bool{
		"distinct": &q.Distinct, "front": &q.Front, "descending": &q.Descending, "varied": &q.Varied, "chance": &q.Chance,
	}
	return texts, numbers, flags
}

// Values returns the query as the parameters of a URL.
func (q Query) Values() url.Values {
	v := url.Values{}
	texts, numbers, flags := q.fields()
	for name, text := range texts {
		if *text != "" {
			v.Set(name, *text)
		}
	}
	for name, n := range numbers {
		if *n != 0 {
			v.Set(name, strconv.Itoa(*n))
		}
	}
	for name, on := range flags {
		if *on {
			v.Set(name, "true")
		}
	}
	return v
}

// ParseQuery is the inverse of [Query.Values]. It passes over other parameters.
func ParseQuery(v url.Values) (Query, error) {
	var q Query
	var err error
	texts, numbers, flags := q.fields()
	for name, text := range texts {
		*text = v.Get(name)
	}
	for name, n := range numbers {
		if text := v.Get(name); text != "" {
			if *n, err = strconv.Atoi(text); err != nil || *n < 0 {
				return q, fault.Inputf("%s must be a whole number, 0 or more, not %.20q", name, text)
			}
		}
	}
	for name, on := range flags {
		if text := v.Get(name); text != "" {
			if *on, err = strconv.ParseBool(text); err != nil {
				return q, fault.Inputf("%s must be true or false, not %.20q", name, text)
			}
		}
	}
	return q, nil
}
