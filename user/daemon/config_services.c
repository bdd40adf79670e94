/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The settings of the 'hlr' block that concern subscribers' services. */
#include <string.h>

#include "daemon/commands.h"

#define COUNTRY_CODE_MAX 3
#define USSD_HELP "Unstructured supplementary service data\n"
#define DIALLING_HELP "How subscribers dial at home\n"

DEFUN(country_code, country_code_cmd, "country-code DIGITS",
      "What completes a national number\nE.164 country code\n")
{
	if (strlen(argv[0] + (argv[0][0] == '+')) > COUNTRY_CODE_MAX)
		return config_refuse("a country code has 1 to %d digits", COUNTRY_CODE_MAX);
	return config_set_digits(&parsed->hlr.identity.country, argv[0]);
}

static int set_dialled_prefix(digits_t *out, const char *text)
{
	*out = 0;
	return strcmp(text, "none") ? config_set_digits(out, text) : CMD_SUCCESS;
}

DEFUN(international, international_cmd, "dialling international-prefix DIGITS",
      DIALLING_HELP "Before a country code\nDigits, or none\n")
{
	return set_dialled_prefix(&parsed->hlr.international_prefix, argv[0]);
}

DEFUN(national, national_cmd, "dialling national-prefix DIGITS",
      DIALLING_HELP "Before a national number\nDigits, or none\n")
{
	return set_dialled_prefix(&parsed->hlr.national_prefix, argv[0]);
}

DEFUN(ind_range, ind_range_cmd, "ind-range <0-1023> <0-1023>",
      "The values of IND that are ours\nThe first\nThe last\n")
{
	uint32_t first = config_integer(argv[0]), last = config_integer(argv[1]);

	if (last <= first)
		return config_refuse("the range needs two values at least, one for each domain");
	parsed->hlr.first_ind = first;
	parsed->hlr.ind_count = last - first + 1;
	return CMD_SUCCESS;
}

DEFUN(ussd_route, ussd_route_cmd, "ussd route CODE DIGITS",
      USSD_HELP "Relay a service\nIts code, or default\nThe gsmSCF's number\n")
{
	struct ussd_config *ussd = &parsed->hlr.ussd;
	digits_t code = digits_parse(argv[0]);

	if (!code && strcmp(argv[0], "default") != 0)
		return config_refuse("a code is 'default' or digits, as 123 is for *123#");
	for (size_t i = 0; i < ussd->route_count; i++)
		if (ussd->routes[i].code == code)
			return config_refuse("that code has a route already");
	if (ussd->route_count == USSD_ROUTES_MAX)
		return config_refuse("more than %d of these", USSD_ROUTES_MAX);
	ussd->routes[ussd->route_count].code = code;
	return config_set_digits(&ussd->routes[ussd->route_count++].gsm_scf, argv[1]);
}

DEFUN(own_number, own_number_cmd, "ussd own-number CODE",
      USSD_HELP "The service that tells the own number\nIts code, or off\n")
{
	char *text = parsed->hlr.ussd.own_number;

	memset(text, 0, sizeof(parsed->hlr.ussd.own_number));
	if (!strcmp(argv[0], "off"))
		return CMD_SUCCESS;
	if (!digits_parse(argv[0]) || strlen(argv[0]) + strlen("*##") > USSD_OWN_NUMBER_MAX)
		return config_refuse("a code is 'off' or digits, as 100 is for *#100#");
	sprintf(text, "*#%s#", argv[0]);
	return CMD_SUCCESS;
}

DEFUN(ussd_timeout, ussd_timeout_cmd, "ussd timeout <1-600>",
      USSD_HELP "How long a subscriber or a service may take over one step\nSeconds\n")
{
	parsed->hlr.ussd.timeout = config_integer(argv[0]) * SECONDS;
	return CMD_SUCCESS;
}

DEFUN(default_profile, default_profile_cmd, "default-profile (basic|phone)",
      "The profile that a new store starts with\nCalls, SMS and data\n"
      "Also what a phone's call settings offer\n")
{
	parsed->hlr.starts_with_phone_profile = argv[0][0] == 'p';
	return CMD_SUCCESS;
}

void config_install_services(void)
{
	config_add(HLR_NODE,
	           (struct cmd_element *[]){ &country_code_cmd, &international_cmd, &national_cmd,
	                                     &ind_range_cmd, &ussd_route_cmd, &own_number_cmd,
	                                     &ussd_timeout_cmd, &default_profile_cmd, NULL });
}
