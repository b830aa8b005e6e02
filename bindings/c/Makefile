# `make` builds the libraries. `make install` copies them, the header and huffwire.pc under PREFIX.

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
CARGO ?= cargo
CARGO_TARGET_DIR ?= $(abspath ../../target)
export CARGO_TARGET_DIR

version := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
major := $(firstword $(subst ., ,$(version)))
built := $(CARGO_TARGET_DIR)/release

ifeq ($(shell uname),Darwin)
extension := dylib
versioned := libhuffwire.$(major).dylib
naming := -install_name,@rpath/$(versioned)
else
extension := so
versioned := libhuffwire.so.$(major)
naming := -soname,$(versioned)
endif

.PHONY: all install header

all:
	$(CARGO) rustc --locked --release -- -C link-arg=-Wl,$(naming) \
		--print native-static-libs=$(built)/huffwire.libs

# It builds nothing, so that it can run under sudo, where cargo is seldom found.
install:
	@test -f "$(built)/huffwire.libs" || { echo 'run `make` first' >&2; exit 1; }
	install -d "$(DESTDIR)$(PREFIX)/include" "$(DESTDIR)$(LIBDIR)/pkgconfig"
	install -m 644 include/huffwire.h "$(DESTDIR)$(PREFIX)/include"
	install -m 644 "$(built)/libhuffwire.a" "$(DESTDIR)$(LIBDIR)"
	install -m 755 "$(built)/libhuffwire.$(extension)" "$(DESTDIR)$(LIBDIR)/$(versioned)"
	ln -sf $(versioned) "$(DESTDIR)$(LIBDIR)/libhuffwire.$(extension)"
	printf '%s\n' 'includedir=$(abspath $(PREFIX))/include' 'libdir=$(abspath $(LIBDIR))' '' \
		'Name: huffwire' 'Description: Compression for long-lived connections of messages' \
		'Version: $(version)' 'Cflags: -I$${includedir}' 'Libs: -L$${libdir} -lhuffwire' \
		"Libs.private: $$(cat "$(built)/huffwire.libs")" >"$(DESTDIR)$(LIBDIR)/pkgconfig/huffwire.pc"

header:
	HUFFWIRE_WRITE_HEADER=1 $(CARGO) test --test header
