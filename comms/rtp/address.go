package rtp

import (
	"cmp"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"
)

// DefaultPort is where recorders and clients expect a server.
const DefaultPort = 2543

// ParseAddress returns host:port for a server as people write it. The port
// follows a colon, comma or slash and defaults to DefaultPort. The host
// defaults to loopback, so a number alone is a port.
func ParseAddress(text string) (string, error) {
	host, port := strings.TrimSpace(text), ""
	cut := strings.LastIndexAny(host, ":,/")
	switch _, err := netip.ParseAddr(strings.Trim(host, "[]")); {
	case err == nil:
	case cut >= 0:
		host, port = strings.TrimSpace(host[:cut]), strings.TrimSpace(host[cut+1:])
	case strings.Trim(host, "0123456789") == "":
		host, port = "", host
	}
	host = strings.Trim(host, "[]")
	number, err := strconv.ParseUint(cmp.Or(port, strconv.Itoa(DefaultPort)), 10, 16)
	if err != nil {
		return "", fmt.Errorf("%q is not a port: give a number up to 65535", port)
	}
	if _, err := netip.ParseAddr(host); err != nil && strings.ContainsAny(host, " \t:,/") {
		return "", fmt.Errorf("%q is not a host name or an IP address", host)
	}
	return net.JoinHostPort(cmp.Or(host, "127.0.0.1"), strconv.FormatUint(number, 10)), nil
}
