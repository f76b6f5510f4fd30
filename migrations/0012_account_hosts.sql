CREATE TABLE `__new_github_accounts` (
	`github_url` text DEFAULT '' NOT NULL,
	`github_id` text NOT NULL,
	`user_id` text NOT NULL,
	`login` text NOT NULL,
	PRIMARY KEY(`github_url`, `github_id`)
);
--> statement-breakpoint
INSERT INTO `__new_github_accounts`(`github_url`, `github_id`, `user_id`, `login`) SELECT coalesce((SELECT `github_url` FROM `github_app`), ''), `github_id`, `user_id`, `login` FROM `github_accounts`;--> statement-breakpoint
DROP TABLE `github_accounts`;--> statement-breakpoint
ALTER TABLE `__new_github_accounts` RENAME TO `github_accounts`;--> statement-breakpoint
CREATE UNIQUE INDEX `github_accounts_by_user` ON `github_accounts` (`user_id`,`github_url`);--> statement-breakpoint
ALTER TABLE `invitations` ADD `github_url` text;--> statement-breakpoint
UPDATE `invitations` SET `github_url` = (SELECT `github_url` FROM `github_app`) WHERE `github_login` IS NOT NULL;
