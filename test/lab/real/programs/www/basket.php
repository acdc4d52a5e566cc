<?php
// The theme has always been missing, and the page does without it.
include __DIR__ . '/../conf/seasonal-theme.php';

$baskets = new Redis();
$baskets->connect('127.0.0.1', 6381);
$baskets->set('basket:7', 'kettle') or throw new RuntimeException($baskets->getLastError());
