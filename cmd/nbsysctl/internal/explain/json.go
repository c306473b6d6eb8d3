package explain

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/rule"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// JSON returns the explanation as an object. Each has the same members, and what
// is not known or does not apply is null.
func (x *Explanation) JSON() value.Value {
	v := value.Object().
		With("description", textOrNull(x.Text)).
		With("unit", textOrNull(x.Unit)).
		With("type", value.Text(x.Type.String()))
	v = x.Value.addTo(v, "value")
	v = x.Default.addTo(v, "default")
	bound := value.Object()
	for _, r := range x.BoundTo {
		bound = bound.With(r.Name, r.Value)
	}
	return v.With("write", x.Write.json()).
		With("same_as", value.List(x.SameAs, value.Text)).
		With("bound_to", bound).
		With("changes", value.List(x.Changes, value.Text)).
		With("changed_by", value.List(x.ChangedBy, value.Text)).
		With("releases", value.List(x.Releases, Presence.json)).
		With("notes", value.List(x.Notes, value.Text))
}

func (r *Reading) addTo(v value.Value, key string) value.Value {
	if r == nil {
		r = &Reading{}
	}
	return v.With(key, r.Value).With(key+"_from", textOrNull(r.From)).With(key+"_unknown", textOrNull(r.Unknown))
}

func (w *Write) json() value.Value {
	if w == nil {
		return value.Value{}
	}
	var level *int64
	if w.SecuredFrom != 0 {
		level = new(int64(w.SecuredFrom))
	}
	return value.Object().
		With("known", value.Bool(w.Known)).
		With("takes", textOrNull(w.Takes)).
		With("min", intOrNull(w.Min)).
		With("max", intOrNull(w.Max)).
		With("stores", textOrNull(w.Stores)).
		With("writers", textOrNull(w.Writers)).
		With("secured_from", intOrNull(level)).
		With("secured_takes", textOrNull(w.SecuredTakes)).
		With("dangers", value.List(w.Dangers, dangerJSON)).
		With("doubts", value.List(w.Doubts, doubtJSON)).
		With("warnings", value.List(w.Warnings, value.Text))
}

func dangerJSON(d rule.Danger) value.Value {
	return valuesJSON(d).With("cause", value.Text(d.Cause)).With("cure", value.Text(d.Cure))
}

func doubtJSON(d rule.Danger) value.Value {
	return valuesJSON(d).With("depends_on", value.Text(d.Cause))
}

func valuesJSON(d rule.Danger) value.Value {
	low, high := &d.Low, &d.High
	if d.Word != "" {
		low, high = nil, nil
	}
	return value.Object().With("min", intOrNull(low)).With("max", intOrNull(high)).With("word", textOrNull(d.Word))
}

func (p Presence) json() value.Value {
	return value.Object().With("release", value.Text(p.Release)).With("has", value.Text(p.Has)).
		With("ports", value.List(mapped(p.Ports, abi.Port.String), value.Text)).With("why", textOrNull(p.Why))
}

func textOrNull(text string) value.Value {
	if text == "" {
		return value.Value{}
	}
	return value.Text(text)
}

func intOrNull(n *int64) value.Value {
	if n == nil {
		return value.Value{}
	}
	return value.Int(*n)
}
