package eventdispatcher

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"strings"
	"testing"

	"github.com/plangate/plangate/shared/event"
)

// dialled sends to an address whose host resolves as given, and returns what would have been connected to. It opens no socket.
func dialled(t *testing.T, reach event.Reach, address, resolves string) (to []string, a event.Attempt) {
	resolve := func(context.Context, string, string) (addrs []netip.Addr, _ error) {
		for text := range strings.FieldsSeq(resolves) {
			addrs = append(addrs, netip.MustParseAddr(text))
		}
		return addrs, nil
	}
	dial := func(_ context.Context, _, address string) (net.Conn, error) {
		to = append(to, address)
		return nil, errors.New("refused")
	}
	a = NewSender(reach, resolve, dial).Send(t.Context(), address, []string{"whsec_c2VjcmV0"}, "evt_1", []byte("{}"))
	return to, a
}

func TestOnlyPublicAddressesAreDialled(t *testing.T) {
	for _, resolves := range []string{
		"127.0.0.1", "::1", "10.1.2.3", "172.16.0.1", "192.168.1.1", "169.254.1.1", "fe80::1%eth0", "fd00::1", "0.0.0.0", "::",
		"100.64.0.1",
		"224.0.0.1", "255.255.255.255", "::ffff:10.0.0.1", "::ffff:127.0.0.1", "64:ff9b::a00:1", "2002:a00:1::", "203.0.113.7 10.0.0.1",
	} {
		if to, a := dialled(t, event.Reach{}, "https://hooks.example", resolves); to != nil || !strings.Contains(a.Error, "not public") {
			t.Errorf("%s: dialled %v, and said %q", resolves, to, a.Error)
		}
	}
	// It dials what it has checked, and not the name.
	to, a := dialled(t, event.Reach{}, "https://hooks.example/?token=t0ken", "203.0.113.7 2001:db8::7")
	if strings.Join(to, " ") != "203.0.113.7:443 [2001:db8::7]:443" || a.Error != "refused" {
		t.Errorf("dialled %v, and said %q", to, a.Error)
	}
}

func TestALocalServerAddsOnlyLoopback(t *testing.T) {
	for _, c := range []struct {
		loopback          bool
		address, resolves string
		dials             int
	}{
		{true, "http://localhost:3000", "127.0.0.1", 1},
		{true, "https://hooks.example", "10.0.0.1", 0},
		{true, "http://hooks.example", "203.0.113.7", 0},
		{false, "http://localhost:3000", "127.0.0.1", 0},
		{false, "http://hooks.example", "203.0.113.7", 0},
	} {
		if to, _ := dialled(t, event.Reach{Loopback: c.loopback}, c.address, c.resolves); len(to) != c.dials {
			t.Errorf("%+v: dialled %v", c, to)
		}
	}
}
