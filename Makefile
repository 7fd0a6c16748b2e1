# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Userspace, tests and packages. The module's own build is in Kbuild. `make help` lists the targets.

B ?= build
VERSION := $(file < VERSION)
PYTHON ?= /usr/bin/python3

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SECONDARY:

include mk/build.mk
include $(filter-out mk/build.mk,$(sort $(wildcard mk/*.mk)))

.PHONY: help clean
help: ## this list
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile mk/*.mk | sort | expand -t 16

clean: ## remove build/ (cached kernels stay)
	rm -rf $(B)
