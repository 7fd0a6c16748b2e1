// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Reads and writes dates. strptime() would not say how a date was spelled, and its answers depend on
 * the locale, which the two ends of a message do not share.
 */
#include "date.h"
#include "number.h"

/* Days from 1 March of year 0, where the arithmetic starts so that a leap day is last, to year 1. */
#define MARCH_TO_EPOCH 306
#define DAYS_IN_400_YEARS 146097
/* %y is a year from this one on, as in POSIX. */
#define PIVOT 1969

static const char *const months[] = { "January",  "February", "March",	"April",     "May",
				      "June",	  "July",     "August", "September", "October",
				      "November", "December", NULL };
static const char *const weekdays[] = { "Monday", "Tuesday",  "Wednesday", "Thursday",
					"Friday", "Saturday", "Sunday",	   NULL };
static const char *const halves[] = { "AM", "PM", NULL };
/* By MROTP_FORM, from option 1. Option 0 keeps the format's own. */
static const char separators[] = "-/.";
/* The options of MROTP_ZEROS in which a field has no leading zero: bit 0, 1 or 2 of the option. */
static const u16 unpadded[MROTP_SECOND + 1] = {
	[MROTP_MONTH] = 0xaaaa, [MROTP_DAY] = 0xcccc, [MROTP_HOUR] = 0xf0f0
};

static bool add_field(struct mrotp_date_format *f, struct mrotp_date_item *item, u32 *seen)
{
	/* After the six fields come the half of the day and the weekday. */
	static const char codes[] = "YymbBdjHIMSpaA", fields[] = "00111223345677";
	static const char sizes[] = "42239232222239";
	const char *at = item->code ? strchr(codes, item->code) : NULL;
	u32 bits;

	if (!at || (item->bare && !strchr("mdHI", item->code)))
		return false;
	item->field = fields[at - codes] - '0';
	f->longest += sizes[at - codes] - '0';
	f->short_year |= item->code == 'y';
	bits = 1 << item->field | (item->code == 'j') << MROTP_MONTH | (item->code == 'I') << 8;
	if (*seen & bits)
		return false;
	*seen |= bits;
	return true;
}

static unsigned int separator_option(u8 c)
{
	return (c == '-') + 2 * (c == '/') + 3 * (c == '.');
}

static bool is_standard(struct mrotp_span text)
{
	const u8 *p = text.data;

	return text.size >= 8 && separator_option(p[2]) &&
	       !memcmp(p, (u8[]){ '%', 'Y', p[2], '%', 'm', p[2], '%', 'd' }, 8);
}

bool mrotp_date_compile(struct mrotp_date_format *f, struct mrotp_span text)
{
	const u8 *p = text.data, *end = p + text.size;
	u32 seen = 0, fields;

	*f = (struct mrotp_date_format){ .standard = is_standard(text) };
	if (text.size > MROTP_MAX_DATE_FORMAT)
		return false;
	for (struct mrotp_date_item *item = f->items; p < end; item++, f->count++) {
		if (*p < ' ' || (f->count && item[-1].bare && (*p == '%' || mrotp_is_digit(*p))))
			return false;
		if (*p != '%' || (p + 1 < end && p[1] == '%')) {
			item->literal = *p;
			p += *p == '%' ? 2 : 1;
			f->longest++;
			continue;
		}
		item->bare = ++p < end && *p == '-';
		p += item->bare;
		item->code = p < end ? *p++ : 0;
		if (!add_field(f, item, &seen))
			return false;
	}
	fields = seen & 0x3f;
	if (!fields || !(seen & 1 << 6) != !(seen & 1 << 8))
		return false;
	f->first = __builtin_ctz(fields);
	f->last = 31 - __builtin_clz(fields);
	if (seen & 1 << 7 && !(seen & 1 << MROTP_DAY))
		return false;
	return (f->first == MROTP_YEAR || f->first == MROTP_HOUR) &&
	       fields == (2U << f->last) - (1U << f->first);
}

bool mrotp_date_has_literal(const struct mrotp_date_format *f, u8 c)
{
	for (size_t i = 0; i < f->count; i++) {
		if (f->items[i].literal == c)
			return true;
	}
	return false;
}

static u32 days_before(u32 year, u32 month)
{
	static const u16 from_march[] = {
		0, 306, 337, 0, 31, 61, 92, 122, 153, 184, 214, 245, 275
	};

	year -= month < 3;
	return year * 365 + year / 4 - year / 100 + year / 400 + from_march[month] - MARCH_TO_EPOCH;
}

static u32 days_in(u32 year, u32 month)
{
	static const u8 days[] = { 0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31 };

	return days[month] + (month == 2 && !(year % 4) && (year % 100 || !(year % 400)));
}

s64 mrotp_date_value(const struct mrotp_date_format *f, const struct mrotp_moment *moment)
{
	const u32 *field = moment->field;
	s64 value = 0;

	if (f->last == MROTP_YEAR)
		return field[MROTP_YEAR] - 1;
	if (f->last == MROTP_MONTH)
		return (field[MROTP_YEAR] - 1) * 12 + field[MROTP_MONTH] - 1;
	if (f->first == MROTP_YEAR)
		value = days_before(field[MROTP_YEAR], field[MROTP_MONTH]) + field[MROTP_DAY] - 1;
	for (int i = MROTP_HOUR; i <= f->last; i++)
		value = value * (i == MROTP_HOUR ? 24 : 60) + field[i];
	return value;
}

struct mrotp_moment mrotp_date_moment(const struct mrotp_date_format *f, s64 value)
{
	struct mrotp_moment m = { { 1, 1, 1 } };
	u32 day, year, month;

	if (f->last <= MROTP_MONTH) {
		m.field[MROTP_YEAR] += f->last ? value / 12 : value;
		m.field[MROTP_MONTH] += f->last ? value % 12 : 0;
		return m;
	}
	for (int i = f->last; i > MROTP_HOUR; i--, value /= 60)
		m.field[i] = value % 60;
	if (f->last >= MROTP_HOUR) {
		m.field[MROTP_HOUR] = value % 24;
		value /= 24;
	}
	/* In quarters of a day, each century and then each year is equally long. */
	day = 4 * (value + MARCH_TO_EPOCH) + 3;
	year = day / DAYS_IN_400_YEARS * 100;
	day = day % DAYS_IN_400_YEARS | 3;
	year += day / 1461;
	day = day % 1461 / 4;
	month = (5 * day + 2) / 153;
	m.field[MROTP_DAY] = day - (153 * month + 2) / 5 + 1;
	m.field[MROTP_MONTH] = (month + 2) % 12 + 1;
	m.field[MROTP_YEAR] = year + (month >= 10);
	return m;
}

bool mrotp_date_covers(const struct mrotp_date_format *f, s64 low, s64 high)
{
	struct mrotp_moment first = { { f->short_year ? PIVOT : 1, 1, 1 } };
	struct mrotp_moment last = { { f->short_year ? PIVOT + 99 : 9999, 12, 31, 23, 59, 59 } };

	return low >= mrotp_date_value(f, &first) && high <= mrotp_date_value(f, &last);
}

static u32 weekday(const u32 *field)
{
	return (days_before(field[MROTP_YEAR], field[MROTP_MONTH]) + field[MROTP_DAY] - 1) % 7;
}

static size_t name_size(const char *name, u8 code)
{
	return code == 'a' || code == 'b' ? 3 : strlen(name);
}

bool mrotp_date_is_month(struct mrotp_span word)
{
	for (const char *const *name = months; *name; name++) {
		if ((word.size == name_size(*name, 'b') || word.size == name_size(*name, 'B')) &&
		    !strncasecmp(*name, (const char *)word.data, word.size))
			return true;
	}
	return false;
}

static const u8 *read_name(const char *const *names, u8 code, const u8 *p, u32 *index)
{
	for (*index = 0; names[*index]; ++*index) {
		const char *name = names[*index];

		if (*p == (u8)*name && !strncmp((const char *)p, name, name_size(name, code)))
			return p + name_size(name, code);
	}
	return NULL;
}

static const u8 *read_digits(const u8 *p, unsigned int count, u32 *value)
{
	for (*value = 0; count--; p++) {
		if (!mrotp_is_digit(*p))
			return NULL;
		*value = *value * 10 + (*p - '0');
	}
	return p;
}

/* One digit or two. */
static const u8 *read_short(struct mrotp_date_item item, const u8 *p, u32 *value, u64 *styles)
{
	u64 bare = item.bare ? 0xffff : unpadded[item.field];

	if (!mrotp_is_digit(*p))
		return NULL;
	if (!mrotp_is_digit(p[1])) {
		*value = *p - '0';
		*styles &= mrotp_styles_among(MROTP_ZEROS, bare);
		return p + 1;
	}
	*value = (*p - '0') * 10 + p[1] - '0';
	*styles &= mrotp_styles_among(MROTP_ZEROS, ~(bare & -(u64)(*p == '0')));
	return p + 2;
}

static __always_inline const u8 *read_literal(u8 literal, const u8 *p, u64 *styles)
{
	bool same = *p == literal;

	if (separator_option(literal)) {
		*styles &= mrotp_styles_among(MROTP_FORM, same | 1 << separator_option(*p));
		return separator_option(*p) ? p + 1 : NULL;
	}
	if (literal == 'Z') {
		*styles &= mrotp_styles_with(MROTP_SIGN, !same);
		return p + same;
	}
	if (literal == 'T' && (same || *p == ' ')) {
		*styles &= mrotp_styles_with(MROTP_POINT, !same);
		return p + 1;
	}
	return same ? p + 1 : NULL;
}

/* What a date says besides its six fields. Each is U32_MAX if the format lacks it. */
struct extras {
	u32 half, weekday, yearday;
};

static const u8 *read_rare(struct mrotp_date_item item, const u8 *p, u32 *field, struct extras *x)
{
	switch (item.code) {
	case 'y':
		p = read_digits(p, 2, field);
		field[MROTP_YEAR] = PIVOT + (field[MROTP_YEAR] + 100 - PIVOT % 100) % 100;
		return p;
	case 'j':
		return read_digits(p, 3, &x->yearday);
	case 'p':
		return read_name(halves, item.code, p, &x->half);
	case 'a':
	case 'A':
		return read_name(weekdays, item.code, p, &x->weekday);
	default:
		p = read_name(months, item.code, p, &field[MROTP_MONTH]);
		field[MROTP_MONTH]++;
		return p;
	}
}

static bool is_real(u32 *field, const struct extras *x)
{
	if (x->half != U32_MAX) {
		if (field[MROTP_HOUR] - 1 >= 12)
			return false;
		field[MROTP_HOUR] = field[MROTP_HOUR] % 12 + 12 * x->half;
	}
	if (x->yearday != U32_MAX) {
		field[MROTP_DAY] = x->yearday;
		while (field[MROTP_MONTH] < 12 &&
		       field[MROTP_DAY] > days_in(*field, field[MROTP_MONTH]))
			field[MROTP_DAY] -= days_in(*field, field[MROTP_MONTH]++);
	}
	return field[MROTP_YEAR] && field[MROTP_MONTH] - 1 < 12 &&
	       field[MROTP_DAY] - 1 < days_in(*field, field[MROTP_MONTH]) &&
	       field[MROTP_HOUR] < 24 && field[MROTP_MINUTE] < 60 && field[MROTP_SECOND] < 60 &&
	       (x->weekday == U32_MAX || x->weekday == weekday(field));
}

static bool is_short_number(u8 code)
{
	return code == 'm' || code == 'd' || code == 'H' || code == 'I' || code == 'M' ||
	       code == 'S';
}

/* The first five items at once, if the date is written in full. Most are. */
static bool read_standard(u8 literal, const u8 *p, u32 *field, u64 *styles)
{
	u64 head = get_unaligned_le64(p), zeros;
	u64 word = (u32)head | (head >> 40 & 0xffff) << 32 | (u64)get_unaligned_le16(p + 8) << 48;

	word ^= MROTP_EACH_BYTE('0');
	if (((word + MROTP_EACH_BYTE(0x80 - 10)) | word) & MROTP_EACH_BYTE(0x80) || p[4] != p[7] ||
	    !read_literal(literal, p + 4, styles))
		return false;
	word = word * 10 + (word >> 8);
	field[MROTP_YEAR] = (u8)word * 100 + (u8)(word >> 16);
	field[MROTP_MONTH] = (u8)(word >> 32);
	field[MROTP_DAY] = (u8)(word >> 48);
	zeros = unpadded[MROTP_MONTH] * (p[5] == '0') | unpadded[MROTP_DAY] * (p[8] == '0');
	*styles &= mrotp_styles_among(MROTP_ZEROS, ~zeros);
	return true;
}

const u8 *mrotp_date_read(const struct mrotp_date_format *f, const u8 *p, s64 *value, u64 *styles)
{
	struct extras x = { U32_MAX, U32_MAX, U32_MAX };
	struct mrotp_moment m = { { 1, 1, 1 } };
	u64 found = MROTP_ANY_STYLE;
	size_t i = 0;

	if (f->standard && read_standard(f->items[1].literal, p, m.field, &found)) {
		p += strlen("2000-01-01");
		i = 5;
	}
	for (; i < f->count; i++) {
		struct mrotp_date_item item = f->items[i];

		if (!item.code)
			p = read_literal(item.literal, p, &found);
		else if (item.code == 'Y')
			p = read_digits(p, 4, m.field);
		else if (is_short_number(item.code))
			p = read_short(item, p, &m.field[item.field], &found);
		else
			p = read_rare(item, p, m.field, &x);
		if (!p)
			return NULL;
	}
	if (!is_real(m.field, &x))
		return NULL;
	*value = mrotp_date_value(f, &m);
	*styles = found;
	return p;
}

static const u8 *read_zone(const u8 *p, s64 *offset)
{
	u32 hours, minutes = 0;
	const u8 *end;

	if (*p != '+' && *p != '-')
		return p + (*p == 'Z');
	end = read_digits(p + 1, 2, &hours);
	if (end && (*end == ':' || mrotp_is_digit(*end)))
		end = read_digits(end + (*end == ':'), 2, &minutes);
	*offset = (*p == '-' ? -60LL : 60LL) * (60 * hours + minutes);
	return hours < 24 && minutes < 60 ? end : NULL;
}

bool mrotp_date_read_zoned(const struct mrotp_date_format *f, struct mrotp_span text, s64 *value,
			   u64 *styles, size_t *tail, s64 *offset)
{
	const u8 *end = text.data + text.size, *p = mrotp_date_read(f, text.data, value, styles);
	u64 unused = 0;

	*offset = 0;
	if (!p || p > end)
		return false;
	*tail = end - p;
	if (p == end || f->last != MROTP_SECOND || !mrotp_is_digit(p[-1]))
		return p == end;
	if (*p == '.' && mrotp_is_digit(p[1]))
		p = mrotp_digits_read(p + 1, &unused);
	return read_zone(p, offset) == end;
}

static u8 *write_digits(u32 value, unsigned int count, u8 *out)
{
	for (unsigned int i = count; i--; value /= 10)
		out[i] = '0' + value % 10;
	return out + count;
}

static u8 *write_name(const char *name, u8 code, u8 *out)
{
	return mempcpy(out, name, name_size(name, code));
}

static u8 *write_literal(u8 c, u64 style, u8 *out)
{
	unsigned int form = min_t(unsigned int, mrotp_style_option(style, MROTP_FORM), 3);

	if (form && separator_option(c))
		c = separators[form - 1];
	if (c == 'T' && mrotp_style_option(style, MROTP_POINT))
		c = ' ';
	*out = c;
	return out + (c != 'Z' || !mrotp_style_option(style, MROTP_SIGN));
}

static u8 *write_field(struct mrotp_date_item item, const u32 *field, u64 style, u8 *out)
{
	u32 value;

	switch (item.code) {
	case 'Y':
		return write_digits(field[MROTP_YEAR], 4, out);
	case 'y':
		return write_digits(field[MROTP_YEAR], 2, out);
	case 'j':
		value = days_before(*field, field[MROTP_MONTH]) - days_before(*field, 1);
		return write_digits(value + field[MROTP_DAY], 3, out);
	case 'p':
		return write_name(halves[field[MROTP_HOUR] / 12], item.code, out);
	case 'a':
	case 'A':
		return write_name(weekdays[weekday(field)], item.code, out);
	case 'b':
	case 'B':
		return write_name(months[field[MROTP_MONTH] - 1], item.code, out);
	}
	value = item.code == 'I' ? (field[MROTP_HOUR] + 11) % 12 + 1 : field[item.field];
	if ((item.bare || unpadded[item.field] >> mrotp_style_option(style, MROTP_ZEROS) & 1) &&
	    value < 10)
		return write_digits(value, 1, out);
	return write_digits(value, 2, out);
}

u8 *mrotp_date_write(const struct mrotp_date_format *f, s64 value, u64 style, u8 *out)
{
	struct mrotp_moment m = mrotp_date_moment(f, value);

	for (size_t i = 0; i < f->count; i++) {
		if (f->items[i].code)
			out = write_field(f->items[i], m.field, style, out);
		else
			out = write_literal(f->items[i].literal, style, out);
	}
	return out;
}
