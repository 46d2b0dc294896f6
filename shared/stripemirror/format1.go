package stripemirror

// FromFormat1 brings a record that was stored in format 1 up to date. That format had no date for
// a failed payment, and used the start of the period instead.
func (r *Record) FromFormat1([]byte) error {
	if snap := r.Current(); snap != nil {
		r.Payments.NoteStatus(&Snapshot{Subscription: snap.Subscription})
	}
	return nil
}
