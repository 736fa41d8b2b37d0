package window

// CloseDue closes one window that the watermark has passed, and reports false if
// there is none. One step of the watermark can pass millions, so the caller sets
// the pace and may take checkpoints in between.
func (s *Store[S]) CloseDue() bool {
	for len(s.open) > 0 && s.open[0].due < s.watermark {
		c := s.open[0].owner
		if end := c.windows[0].end; end > s.open[0].due {
			s.open.set(c, end)
			continue
		}
		s.closeFirst(c, ByTime)
		return true
	}
	for len(s.remembered) > 0 && s.remembered[0].due < s.watermark {
		s.forget(s.remembered[0].owner)
	}
	return false
}

// ClosedBefore is the time before which every window has closed: the watermark,
// once CloseDue has reported false.
func (s *Store[S]) ClosedBefore() Time {
	if len(s.open) > 0 {
		return min(s.watermark, s.open[0].due)
	}
	return s.watermark
}

// NextEnd is the earliest end of an open window, and false if none is open.
func (s *Store[S]) NextEnd() (Time, bool) {
	if len(s.open) == 0 {
		return 0, false
	}
	return s.oldest().windows[0].end, true
}

// CloseAtEnd closes one window because the input has ended, and reports false
// if none is open. It leaves the watermark alone, so later events can follow.
func (s *Store[S]) CloseAtEnd() bool {
	if s.CloseDue() {
		return true
	}
	if len(s.open) == 0 {
		return false
	}
	c := s.oldest()
	if s.closeFirst(c, ByEnd); s.config.Kind == Whole {
		s.forget(c)
	}
	return true
}

// Shrink frees a little memory, and reports false if there is none to free. It
// closes the window that would have closed next, or forgets the oldest closed
// session when those take more than a quarter of the memory.
//
// An aligned window must not open twice, so its case is forgotten only when
// nothing is open, and that window is then closed for every case.
func (s *Store[S]) Shrink() bool {
	crowded := !s.config.Aligned() && 4*len(s.remembered)*s.caseMemory() > s.Memory()
	switch {
	case len(s.remembered) > 0 && (len(s.open) == 0 || crowded):
		c := s.remembered[0].owner
		if s.forget(c); s.config.Aligned() {
			s.forgottenThrough = max(s.forgottenThrough, c.closedThrough)
		}
	case len(s.open) > 0:
		s.closeFirst(s.oldest(), ByLimit)
	default:
		return false
	}
	return true
}

// oldest returns the case whose window ends first.
func (s *Store[S]) oldest() *caseState[S] {
	for {
		c := s.open[0].owner
		if s.open[0].due == c.windows[0].end {
			return c
		}
		s.open.set(c, c.windows[0].end)
	}
}

// closeThrough closes a window, and before it the earlier ones of its case.
func (s *Store[S]) closeThrough(w *Window[S], cause Cause) {
	for c, done := w.owner, false; !done; {
		done = c.windows[0] == w
		s.closeFirst(c, cause)
	}
}

func (s *Store[S]) closeFirst(c *caseState[S], cause Cause) {
	w := c.windows[0]
	c.closedThrough = w.end
	if !s.config.Aligned() {
		if cause != ByTime {
			// Its gap has not passed, so the case's next event starts a new window.
			c.closedThrough = w.newest()
		}
		if w.endsAtLast && cause != ByLimit {
			cause = ByLast
		} else if cause == ByTime {
			cause = ByGap
		}
	}
	s.handler.Closed(w, cause)
	s.touch(c)
	s.windows--
	s.memory -= c.memory()
	c.windows[0], c.windows = nil, c.windows[1:]
	if len(c.windows) > 0 {
		c.dropBefore(c.windows[0].start)
		s.memory += c.memory()
		s.open.set(c, c.windows[0].end)
		return
	}
	s.pool.release(&c.eventLog)
	c.windows = nil
	s.open.remove(c)
	s.remembered.push(c, c.closedThrough+s.gap)
}

func (s *Store[S]) forget(c *caseState[S]) {
	s.remembered.remove(c)
	delete(s.cases, c.id)
	s.memory -= len(c.id)
	s.journal.unlink(c)
	c.gone = true
}
