<?php
$settings = parse_ini_file(dirname(__DIR__) . '/conf/invoice.ini') or throw new RuntimeException('no settings');
echo $settings['prefix'];
